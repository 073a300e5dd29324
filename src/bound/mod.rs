//! The certificate: from any prices for stored energy, a profit that no schedule exceeds.
//!
//! Let the market and the cells trade with each other at those prices, each for its own best
//! profit and free of the other's limits. The two profits add up to the bound. Nothing here comes
//! from the solver, so a wrong price can only loosen it.

mod cells;
mod peaks;

pub use cells::cells_profit;
pub use peaks::{site_profit, site_tangent};

use crate::cpu::larger;
use crate::error::Result;
use crate::problem::{Gearing, Piece, StepCost};
use crate::watch::Watch;

/// The market's best profit, step by step. Each price is per unit of SoC, and holds for its count
/// of steps.
#[inline]
pub fn market_profit(
    mut steps: impl Iterator<Item = StepCost>,
    gearing: Gearing,
    prices: impl Iterator<Item = (f64, u32)>,
    watch: &mut Watch,
) -> Result<f64> {
    let mut total = 0.0;
    for (price, count) in prices {
        let best = steps.by_ref().take(count as usize).map(
            #[inline(always)]
            |step| {
                let buy = |p: Piece| p.length * larger(price * gearing.charge - p.slope, 0.0);
                let sell = |p: Piece| p.length * larger(p.slope - price * gearing.discharge, 0.0);
                step.idle
                    + larger(
                        buy(step.charge[0]) + buy(step.charge[1]),
                        sell(step.discharge[0]) + sell(step.discharge[1]),
                    )
            },
        );
        total += watch.sum(best)?;
    }
    Ok(total)
}
