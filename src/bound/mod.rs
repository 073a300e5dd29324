//! The certificate: from any prices for stored energy, a profit that no schedule exceeds.
//!
//! Let the market and the cells trade with each other at those prices, each for its own best
//! profit and free of the other's limits. The two profits add up to the bound. Nothing here comes
//! from the solver, so a wrong price can only loosen it.

mod cells;
mod peaks;

pub use cells::cells_profit;
pub use peaks::{site_profit, site_tangent};

use crate::error::Result;
use crate::problem::{Gearing, Piece, StepCost};
use crate::watch::Watch;

/// The market's best profit, step by step. `prices` are per unit of SoC.
#[inline]
pub fn market_profit(
    steps: impl Iterator<Item = StepCost>,
    gearing: Gearing,
    prices: impl Iterator<Item = f64>,
    watch: &mut Watch,
) -> Result<f64> {
    let larger = |a: f64, b: f64| if a > b { a } else { b };
    watch.sum(steps.zip(prices).map(|(step, price)| {
        let buy = |p: Piece| p.length * larger(price * gearing.charge - p.slope, 0.0);
        let sell = |p: Piece| p.length * larger(p.slope - price * gearing.discharge, 0.0);
        step.idle
            + larger(
                buy(step.charge[0]) + buy(step.charge[1]),
                sell(step.discharge[0]) + sell(step.discharge[1]),
            )
    }))
}
