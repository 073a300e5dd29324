//! The link from a long computation to its caller: progress, interruption, the time limit and the
//! threads.

use std::cell::OnceCell;
use std::time::{Duration, Instant};

use crate::error::{Error, Result};
use crate::threads::Crew;

const REPORT_EVERY: Duration = Duration::from_millis(100);
/// Steps of work between looks at the clock.
pub const STRIDE: usize = 1 << 14;

/// Receives the share of the work done, and returns whether to go on.
pub type Report<'a> = &'a mut dyn FnMut(f64) -> bool;

pub struct Watch<'a> {
    report: Option<Report<'a>>,
    report_every: Duration,
    reported: Instant,
    deadline: Option<Instant>,
    done: f64,
    /// The part of the whole that the running stage stands for.
    stage: (f64, f64),
    is_aside: bool,
    work: usize,
    threads: OnceCell<usize>,
    pub(crate) crew: Crew,
}

impl Default for Watch<'_> {
    fn default() -> Self {
        Self::new(None, None)
    }
}

impl<'a> Watch<'a> {
    pub fn new(report: Option<Report<'a>>, limit_seconds: Option<f64>) -> Self {
        let now = Instant::now();
        let deadline = limit_seconds
            .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
            .and_then(|limit| now.checked_add(limit));
        Self {
            report,
            report_every: REPORT_EVERY,
            reported: now,
            deadline,
            done: 0.0,
            stage: (0.0, 1.0),
            is_aside: false,
            work: 0,
            threads: OnceCell::new(),
            crew: Crew::default(),
        }
    }

    /// For a part of another watch's work. It asks `goes_on` at every look at the clock.
    pub(crate) fn for_part(goes_on: Report<'a>, deadline: Option<Instant>, threads: usize) -> Self {
        let watch = Self::new(Some(goes_on), None).with_threads(Some(threads));
        Self { report_every: Duration::ZERO, deadline, ..watch }
    }

    /// `None`, the default, stands for all the cores that the process may use.
    pub fn with_threads(self, threads: Option<usize>) -> Self {
        Self { threads: threads.map_or_else(OnceCell::new, |count| count.max(1).into()), ..self }
    }

    /// How many threads the work may use. Counting the cores reads files, so it waits until now.
    pub fn threads(&self) -> usize {
        *self.threads.get_or_init(|| std::thread::available_parallelism().map_or(1, usize::from))
    }

    pub(crate) fn deadline(&self) -> Option<Instant> {
        self.deadline
    }

    pub fn expired(&self) -> bool {
        self.deadline.is_some_and(|end| Instant::now() >= end)
    }

    /// Starts a stage that takes `share` of the work still to do.
    pub fn stage(&mut self, share: f64) {
        self.stage = (self.done, share * (1.0 - self.done));
    }

    /// Notes how much of the running stage is done. Progress never goes back.
    pub fn advance(&mut self, share: f64) {
        if !self.is_aside {
            self.done = self.done.max(self.stage.0 + self.stage.1 * share.min(1.0));
        }
    }

    /// Runs work that has stages of its own without moving the progress.
    pub fn aside<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let before = (self.stage, std::mem::replace(&mut self.is_aside, true));
        let answer = work(self);
        (self.stage, self.is_aside) = before;
        answer
    }

    /// The same, for work that must be finished even if time runs out.
    pub fn without_limit<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let deadline = self.deadline.take();
        let answer = self.aside(work);
        self.deadline = deadline;
        answer
    }

    /// Notes `steps` of work. Cheap enough to call in an inner loop.
    #[inline]
    pub fn tick(&mut self, steps: usize) -> Result<()> {
        self.work += steps;
        if self.work < STRIDE {
            return Ok(());
        }
        self.check()
    }

    /// Reports if a report is due.
    #[cold]
    pub(crate) fn check(&mut self) -> Result<()> {
        self.work = 0;
        if let Some(report) = &mut self.report
            && self.reported.elapsed() >= self.report_every
        {
            if !report(self.done) {
                return Err(Error::Interrupted);
            }
            self.reported = Instant::now();
        }
        Ok(())
    }

    /// Filling gigabytes of fresh memory takes seconds, so this too must be open to interruption.
    pub fn collect<T>(&mut self, mut items: impl ExactSizeIterator<Item = T>) -> Result<Vec<T>> {
        crate::memory::require(items.len(), size_of::<T>())?;
        let mut all = Vec::with_capacity(items.len());
        while items.len() > 0 {
            self.tick(items.len().min(STRIDE))?;
            all.extend(items.by_ref().take(STRIDE));
        }
        Ok(all)
    }

    /// Adds in blocks, which also keeps rounding small over millions of terms.
    #[inline]
    pub fn sum(&mut self, mut terms: impl Iterator<Item = f64>) -> Result<f64> {
        let mut total = 0.0;
        loop {
            let (count, block) =
                terms.by_ref().take(STRIDE).fold((0, 0.0), |(n, sum), term| (n + 1, sum + term));
            total += block;
            self.tick(count)?;
            if count < STRIDE {
                return Ok(total);
            }
        }
    }
}
