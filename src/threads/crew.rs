//! Helper threads that stay ready between the many short jobs of one call.
//!
//! A pass takes a few milliseconds, and so can starting a thread or waking an idle core, above all
//! on a virtual machine. So a helper looks out for the next job for a while before it sleeps, and
//! the caller never waits for a helper that has not begun.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle, Thread};
use std::time::{Duration, Instant};

/// How long a waiting thread stays awake. It gives way to any other that wants its core.
const AWAKE: Duration = Duration::from_millis(4);
/// How often a caller that waits for its helpers looks up.
const LOOK_EVERY: Duration = Duration::from_millis(10);
/// The round that tells the helpers to end.
const DISMISSED: usize = usize::MAX;

type Job<'a> = &'a (dyn Fn() + Sync);
pub type LookUp<'a> = &'a mut dyn FnMut();

#[derive(Default)]
struct Board {
    /// The job that helpers may join, and the thread that posted it.
    open: Mutex<Option<(Job<'static>, Thread)>>,
    /// The number of jobs posted so far.
    round: AtomicUsize,
    /// The helpers that are in a job. It rises only while `open` is locked and holds that job.
    busy: AtomicUsize,
    panic: Mutex<Option<Box<dyn Send + std::any::Any>>>,
}

/// Its threads end when it is dropped.
#[derive(Default)]
pub struct Crew {
    board: Option<Arc<Board>>,
    helpers: Vec<JoinHandle<()>>,
}

impl Crew {
    /// Runs `own`, and offers `job` to the helpers until that returns. It then waits for those that
    /// took the job. Both `own` and the waiting call `look_up` now and then.
    pub fn run(&mut self, helpers: usize, job: Job, own: impl FnOnce(LookUp), look_up: LookUp) {
        if helpers == 0 {
            return own(look_up);
        }
        let board = self.board.get_or_insert_default();
        // SAFETY: `Posted` takes the job down and waits for all that began it before this function
        // returns or unwinds, so no helper uses the reference after its true lifetime.
        let job = unsafe { std::mem::transmute::<Job, Job<'static>>(job) };
        let posted = Posted(board);
        *locked(&board.open) = Some((job, thread::current()));
        board.round.fetch_add(1, SeqCst);
        self.helpers.iter().take(helpers).for_each(|helper| helper.thread().unpark());
        for _ in self.helpers.len()..helpers {
            let board = Arc::clone(board);
            // The share of a thread that the system refuses falls to the others.
            self.helpers.extend(thread::Builder::new().spawn(move || board.serve()));
        }
        own(look_up);
        posted.close(look_up);
        if let Some(panic) = locked(&board.panic).take() {
            resume_unwind(panic);
        }
    }
}

impl Drop for Crew {
    fn drop(&mut self) {
        let Some(board) = &self.board else { return };
        board.round.store(DISMISSED, SeqCst);
        self.helpers.iter().for_each(|helper| helper.thread().unpark());
        self.helpers.drain(..).for_each(|helper| drop(helper.join()));
    }
}

struct Posted<'a>(&'a Board);

impl Posted<'_> {
    fn close(&self, mut look_up: impl FnMut()) {
        *locked(&self.0.open) = None;
        let sleep = || {
            thread::park_timeout(LOOK_EVERY);
            look_up();
        };
        wait_until(|| self.0.busy.load(SeqCst) == 0, sleep);
    }
}

impl Drop for Posted<'_> {
    fn drop(&mut self) {
        self.close(|| {});
    }
}

impl Board {
    fn serve(&self) {
        let mut seen = 0;
        loop {
            wait_until(|| self.round.load(SeqCst) != seen, thread::park);
            seen = self.round.load(SeqCst);
            if seen == DISMISSED {
                return;
            }
            let open = locked(&self.open);
            let Some((job, caller)) = open.clone() else { continue };
            self.busy.fetch_add(1, SeqCst);
            drop(open);
            if let Err(panic) = catch_unwind(AssertUnwindSafe(job)) {
                *locked(&self.panic) = Some(panic);
            }
            self.busy.fetch_sub(1, SeqCst);
            caller.unpark();
        }
    }
}

fn wait_until(is_over: impl Fn() -> bool, mut sleep: impl FnMut()) {
    let start = Instant::now();
    while !is_over() {
        if start.elapsed() < AWAKE { thread::yield_now() } else { sleep() }
    }
}

pub fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
