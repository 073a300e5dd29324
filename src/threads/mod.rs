//! Independent pieces of work on several threads.
//!
//! Threads live no longer than the caller's watch, so a forked process inherits no pool whose
//! threads are missing. An answer must not depend on the number of threads, so callers cut their
//! work by the data alone.

mod crew;

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

pub use crew::Crew;
use crew::{LookUp, locked};

use crate::error::{Error, Result};
use crate::watch::Watch;

/// Does `work` on each item, and returns the answers, or the first error, in the items' order.
///
/// Each item gets a watch of its own, which has the caller's deadline, stops when the caller is
/// interrupted, and has one thread. A lone item keeps all the threads. Progress stays where it is.
pub fn map<I: Send, T: Send>(
    watch: &mut Watch,
    items: impl IntoIterator<Item = I>,
    work: impl Fn(I, &mut Watch) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    share_out(watch, items, &work, |_, _| {})
}

/// Like `map`, for work that is repeated so often that a lone item should cost nothing extra.
pub fn each<I: Send>(
    watch: &mut Watch,
    items: impl IntoIterator<Item = I, IntoIter: ExactSizeIterator>,
    work: impl Fn(I, &mut Watch) -> Result<()> + Sync,
) -> Result<()> {
    let mut items = items.into_iter();
    if items.len() < 2 || watch.threads() == 1 {
        return items.try_for_each(|item| work(item, watch));
    }
    map(watch, items, work).map(drop)
}

/// Like `map`, for items that make up the running stage: progress follows the share that is done.
pub fn map_stage<I: Send, T: Send>(
    watch: &mut Watch,
    items: impl IntoIterator<Item = I>,
    work: impl Fn(I, &mut Watch) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    share_out(watch, items, &work, |watch, share| watch.advance(share))
}

fn share_out<I: Send, T: Send>(
    watch: &mut Watch,
    items: impl IntoIterator<Item = I>,
    work: &(impl Fn(I, &mut Watch) -> Result<T> + Sync),
    note: fn(&mut Watch, f64),
) -> Result<Vec<T>> {
    let slots: Vec<_> = items.into_iter().map(|item| Mutex::new((Some(item), None))).collect();
    let fill = |position: usize, watch: &mut Watch| {
        let mut slot = locked(&slots[position]);
        slot.1 = slot.0.take().map(|item| work(item, watch)).transpose()?;
        Ok(())
    };
    run(watch, slots.len(), &fill, note)?;
    Ok(slots.into_iter().filter_map(|slot| slot.into_inner().ok()?.1).collect())
}

/// Does `work` on each position. It is not generic, so that the threads' code is compiled only once.
fn run(
    watch: &mut Watch,
    count: usize,
    work: &(dyn Fn(usize, &mut Watch) -> Result<()> + Sync),
    note: fn(&mut Watch, f64),
) -> Result<()> {
    let (helpers, threads_each) = match count {
        0 => return Ok(()),
        1 => (0, watch.threads()),
        _ => (watch.threads().min(count) - 1, 1),
    };
    let deadline = watch.deadline();
    // An error cancels only later items, so the same error wins however the threads are timed.
    let (next, wanted, finished) = (AtomicUsize::new(0), AtomicUsize::new(count), AtomicUsize::new(0));
    let errors = Mutex::new(Vec::new());
    let take_items = |look_up: LookUp| loop {
        let position = next.fetch_add(1, Relaxed);
        let mut goes_on = |_| {
            look_up();
            position < wanted.load(Relaxed)
        };
        if !goes_on(0.0) {
            return;
        }
        if let Err(error) = work(position, &mut Watch::for_part(&mut goes_on, deadline, threads_each)) {
            wanted.fetch_min(position, Relaxed);
            return locked(&errors).push((position, error));
        }
        finished.fetch_add(1, Relaxed);
    };

    let (mut crew, mut interrupted) = (std::mem::take(&mut watch.crew), false);
    let mut look_up = || {
        note(watch, finished.load(Relaxed) as f64 / count as f64);
        if !interrupted && watch.check().is_err() {
            interrupted = true;
            wanted.store(0, Relaxed);
        }
    };
    crew.run(helpers, &|| take_items(&mut || {}), take_items, &mut look_up);
    look_up();
    watch.crew = crew;
    if interrupted {
        return Err(Error::Interrupted);
    }
    std::mem::take(&mut *locked(&errors))
        .into_iter()
        .min_by_key(|&(position, _)| position)
        .map_or(Ok(()), |(_, error)| Err(error))
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;
    use std::sync::Barrier;
    use std::thread;
    use std::time::Duration;

    use super::*;

    fn until_stopped(watch: &mut Watch) -> Result<()> {
        loop {
            watch.tick(1)?;
        }
    }

    #[test]
    fn answers_come_in_order_and_only_a_lone_item_keeps_the_threads() {
        for threads in [1, 2, 7] {
            let watch = &mut Watch::default().with_threads(Some(threads));
            let found = map(watch, 0..100, |i, watch| Ok((i * i, watch.threads())));
            assert_eq!(found, Ok((0..100).map(|i| (i * i, 1)).collect()));
            assert_eq!(map(watch, [()], |(), watch| Ok(watch.threads())), Ok(vec![threads]));
            assert_eq!(map(watch, 0..0, |i, _| Ok(i)), Ok(vec![]));
        }
    }

    #[test]
    fn the_earliest_error_wins_and_stops_later_items() {
        let (watch, all_running) = (&mut Watch::default().with_threads(Some(3)), Barrier::new(3));
        let found = map(watch, 0..3, |limit, watch| {
            all_running.wait();
            match limit {
                0 => thread::sleep(Duration::from_millis(20)),
                1 => {}
                _ => until_stopped(watch)?,
            }
            watch.check()?;
            Err::<(), _>(Error::TooManySteps { limit })
        });
        assert_eq!(found, Err(Error::TooManySteps { limit: 0 }));
    }

    #[test]
    fn a_caller_that_has_run_out_of_items_still_reports_and_interrupts() {
        let (caller, both_running) = (thread::current().id(), Barrier::new(2));
        let mut report = |done| done < 0.5;
        let watch = &mut Watch::new(Some(&mut report), None).with_threads(Some(2));
        let found = map_stage(watch, 0..2, |_, watch| {
            both_running.wait();
            if thread::current().id() == caller { Ok(()) } else { until_stopped(watch) }
        });
        assert_eq!(found, Err(Error::Interrupted));
    }

    #[test]
    fn one_helper_serves_job_after_job_whether_it_slept_between_them_or_not() {
        let (watch, both_running) = (&mut Watch::default().with_threads(Some(2)), Barrier::new(2));
        let mut workers = HashSet::new();
        for round in 0..300 {
            let meet = |_, _: &mut Watch| {
                both_running.wait();
                Ok(thread::current().id())
            };
            workers.extend(map(watch, 0..2, meet).unwrap());
            // A job this short is often over before the helper sees it.
            assert_eq!(map(watch, 0..2, |i, _| Ok(round + i)), Ok(vec![round, round + 1]));
            thread::sleep(Duration::from_millis(if round % 100 == 0 { 20 } else { 0 }));
        }
        assert_eq!(workers.len(), 2);
    }

    #[test]
    #[should_panic(expected = "in a helper")]
    fn a_panic_in_a_helper_reaches_the_caller() {
        let (caller, both_running) = (thread::current().id(), Barrier::new(2));
        let _ = map(&mut Watch::default().with_threads(Some(2)), 0..2, |_, _| {
            both_running.wait();
            assert!(thread::current().id() == caller, "in a helper");
            Ok(())
        });
    }

    #[test]
    fn items_share_the_deadline() {
        for (limit, expired) in [(0.0, true), (1e6, false)] {
            let watch = &mut Watch::new(None, Some(limit)).with_threads(Some(2));
            assert_eq!(map(watch, 0..2, |_, watch| Ok(watch.expired())), Ok(vec![expired; 2]));
        }
    }
}
