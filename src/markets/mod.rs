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

    /// The costs of each step, with lengths in MW. Consumed by `fold` or `for_each`, a stretch of
    /// constant prices becomes one tight loop.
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

    pub fn cursor(self) -> Cursor<'a> {
        Cursor { rest: self, left: self.block }
    }

    /// The price of each step in turn.
    pub fn iter(self) -> impl Iterator<Item = f64> + use<'a> {
        self.values.iter().flat_map(move |&value| std::iter::repeat_n(value, self.block))
    }
}

/// A place in `Blocks`.
pub struct Cursor<'a> {
    rest: Blocks<'a>,
    /// The steps for which the current price still holds.
    pub left: usize,
}

impl Cursor<'_> {
    /// The current price, having moved on by `steps`, which is at most `left`.
    #[inline]
    pub fn take(&mut self, steps: usize) -> f64 {
        let price = self.rest.values[0];
        self.left -= steps;
        if self.left == 0 {
            (self.rest.values, self.left) = (&self.rest.values[1..], self.rest.block);
        }
        price
    }
}
