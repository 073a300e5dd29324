//! Rainflow counting, and the life loss that follows from it.

mod counter;
mod directions;
mod reversals;

pub use counter::{Counter, Cycle};
pub use reversals::{Sample, check_finite};

use crate::error::Result;
use crate::stress::Stress;
use crate::watch::{STRIDE, Watch};

/// Emits every cycle of a whole series. The half cycles come in order of time.
pub fn for_each_cycle(soc: &[f64], watch: &mut Watch, mut emit: impl FnMut(Cycle)) -> Result<()> {
    let mut counter = Counter::default();
    for chunk in soc.chunks(STRIDE) {
        counter.feed(chunk, &mut emit)?;
        watch.tick(chunk.len())?;
    }
    counter.residue().for_each(emit);
    Ok(())
}

pub fn life_loss(soc: &[f64], stress: &Stress, watch: &mut Watch) -> Result<f64> {
    let mut meter = Meter::new(stress, &[])?;
    for chunk in soc.chunks(STRIDE) {
        meter.feed(chunk)?;
        watch.tick(chunk.len())?;
    }
    Ok(meter.total())
}

/// Adds a subgradient of the life loss to `gradient`, which is as long as `soc`.
pub fn life_loss_subgradient(
    soc: &[f64],
    stress: &Stress,
    gradient: &mut [f64],
    watch: &mut Watch,
) -> Result<()> {
    for_each_cycle(soc, watch, |cycle| add_slope(&cycle, stress, gradient))
}

/// A cycle's cost depends on its peak and its valley alone.
///
/// At a tie the counter acts as if the later reversal were a little more extreme. The sum over
/// cycles is thus a limit of gradients at nearby paths, which makes it a subgradient.
#[inline]
pub fn add_slope(cycle: &Cycle, stress: &Stress, gradient: &mut [f64]) {
    let slope = cycle.count * stress.slope(cycle.depth());
    let slope = if cycle.rises() { slope } else { -slope };
    gradient[cycle.end.index] += slope;
    gradient[cycle.start.index] -= slope;
}

/// The wear that a series adds to an earlier history, summed as the series arrives.
pub struct Meter<'a> {
    stress: &'a Stress,
    counter: Counter,
    settled: f64,
}

impl<'a> Meter<'a> {
    pub fn new(stress: &'a Stress, history: &[f64]) -> Result<Self> {
        let mut meter = Self { stress, counter: Counter::default(), settled: 0.0 };
        meter.counter.feed(history, |_| {})?;
        meter.settled = -meter.total();
        Ok(meter)
    }

    pub fn feed(&mut self, chunk: &[f64]) -> Result<()> {
        let mut sum = 0.0;
        self.counter.feed(chunk, |cycle| sum += cycle.count * self.stress.value(cycle.depth()))?;
        self.settled += sum;
        Ok(())
    }

    /// The wear if the series ended here.
    pub fn total(&self) -> f64 {
        let open = self.counter.residue();
        let open: f64 = open.map(|cycle| self.stress.value(cycle.depth())).sum();
        self.settled + 0.5 * open
    }
}
