//! Each market as step costs, and its revenue.

mod arbitrage;
mod peak_shaving;
mod regulation;

pub use arbitrage::Arbitrage;
pub use peak_shaving::{Capped, PeakShaving};
pub use regulation::Regulation;

use crate::error::Result;
use crate::problem::StepCost;
use crate::watch::Watch;

pub trait Market {
    fn step_count(&self) -> usize;

    /// The costs of each step, with lengths in MW.
    fn steps(&self) -> impl Iterator<Item = StepCost>;

    /// A schedule's revenue by the market's own rule, not by way of the step costs.
    fn revenue(&self, power: &[f64], watch: &mut Watch) -> Result<f64>;
}

/// Prices that each hold for an equal block of steps.
#[derive(Clone, Copy, Debug)]
pub struct Blocks<'a> {
    values: &'a [f64],
    block: usize,
}

impl<'a> Blocks<'a> {
    /// `None` unless the number of values divides the number of steps.
    pub fn new(values: &'a [f64], steps: usize) -> Option<Self> {
        let fits = steps > 0 && steps.is_multiple_of(values.len());
        fits.then(|| Self { values, block: steps / values.len() })
    }

    /// The price of each step in turn, without a division per step.
    #[inline]
    pub fn iter(self) -> impl Iterator<Item = f64> + use<'a> {
        let mut values = self.values.iter();
        let (mut value, mut left) = (0.0, 0);
        std::iter::from_fn(move || {
            if left == 0 {
                (value, left) = (*values.next()?, self.block);
            }
            left -= 1;
            Some(value)
        })
    }
}
