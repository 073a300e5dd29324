//! The exact solver: merge like steps, refine a lattice, and prove the result by its prices.

mod concave;
mod convex;
mod cuts;
mod descent;
mod grid;
mod lattice;
mod merge;
mod pass;
mod peaks;
mod slopes;

pub use peaks::solve as solve_peaks;

use convex::Optimum;
use merge::Merged;

use crate::battery::Battery;
use crate::bound;
use crate::error::Result;
use crate::markets::Market;
use crate::problem::StepCost;
use crate::schedule::{self, Priced};
use crate::watch::Watch;

/// A negative gap of this size is rounding.
const ROUNDING: f64 = 1e-9;

#[derive(Clone, Copy, Debug)]
pub struct Options {
    pub tolerance: f64,
    /// Among equally good schedules, take the one that uses the inner pieces most and earliest:
    /// for regulation, the one that follows the instruction.
    pub eager: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Status {
    Optimal,
    TimeLimit,
    /// Some steps would gain by charging and discharging at once, and the bound lets them.
    Nonconvex,
    /// The finest lattice, or the last try at the peaks, left the gap above the tolerance.
    Stalled,
}

pub struct Solution {
    pub priced: Priced,
    pub bound: f64,
    pub gap: f64,
    pub status: Status,
    /// The prices behind the bound, per unit of SoC. Each holds for its count of steps.
    pub prices: Vec<f64>,
    pub counts: Vec<u32>,
}

/// Writes the best schedule to `power`, which has one value per step.
pub fn solve(
    battery: &Battery,
    market: &impl Market,
    options: Options,
    power: &mut [f64],
    watch: &mut Watch,
) -> Result<Solution> {
    watch.stage(0.9);
    let relaxed = Relaxed::solve(battery, market, options, watch)?;
    let priced = relaxed.schedule(battery, market, options, power, watch)?;
    let prices = &relaxed.optimum.prices;
    let each = prices.iter().copied().zip(relaxed.merged.counts.iter().copied());
    let bound = bound::market_profit(market.steps(), battery.gearing, each, watch)?
        + bound::cells_profit(&battery.store, prices, watch)?;
    Ok(relaxed.judge(priced, bound, options, watch))
}

/// A market's merged steps, and the optimum of their convex envelopes.
struct Relaxed {
    merged: Merged,
    convex: bool,
    optimum: Optimum,
}

impl Relaxed {
    fn solve(battery: &Battery, market: &impl Market, options: Options, watch: &mut Watch) -> Result<Self> {
        let store = &battery.store;
        let mut merged = Merged::new(market, battery.gearing, options.eager, watch)?;
        let steps = &mut merged.steps;
        store.check_reach(steps.iter().map(StepCost::rooms))?;
        let convex = steps.iter().all(StepCost::is_convex);
        if options.eager {
            let scale = store.price_ceiling(steps);
            favour_early_moves(steps, scale, options.tolerance);
        }
        // The favour itself can bend a flat kink, so the steps are looked at anew.
        let optimum = if steps.iter().all(StepCost::is_convex) {
            convex::solve(steps, store, options, watch)?
        } else {
            let envelopes = watch.collect(steps.iter().map(concave::envelope))?;
            watch.stage(0.3);
            convex::solve(&envelopes, store, options, watch)?
        };
        Ok(Self { merged, convex, optimum })
    }

    /// Writes the best schedule that never charges and discharges at once, and prices it.
    fn schedule(
        &self,
        battery: &Battery,
        market: &impl Market,
        options: Options,
        power: &mut [f64],
        watch: &mut Watch,
    ) -> Result<Priced> {
        let (merged, optimum) = (&self.merged, &self.optimum);
        let directed;
        let soc = if self.convex {
            &optimum.soc
        } else {
            directed = concave::improve(&merged.steps, &battery.store, optimum, options.tolerance, watch)?;
            &directed
        };
        merged.split(market, battery.gearing, soc, options.eager, power, watch)?;
        schedule::price(battery, market, power, watch)
    }

    fn judge(&self, priced: Priced, bound: f64, options: Options, watch: &Watch) -> Solution {
        // A tight bound and the profit are sums in different orders, and can cross in the last
        // digits. A bound that is wrong by more than that must stay visible.
        let gap = priced.earnings.gap(bound, self.optimum.price_ceiling);
        let (bound, gap) =
            if (-ROUNDING..0.0).contains(&gap) { (priced.earnings.profit(), 0.0) } else { (bound, gap) };
        let status = if (0.0..=options.tolerance).contains(&gap) {
            Status::Optimal
        } else if watch.expired() {
            Status::TimeLimit
        } else if self.convex {
            Status::Stalled
        } else {
            Status::Nonconvex
        };
        Solution {
            priced,
            bound,
            gap,
            status,
            prices: self.optimum.prices.clone(),
            counts: self.merged.counts.clone(),
        }
    }
}

/// Rewards the inner pieces by an amount that falls with time, and that no gap can see.
fn favour_early_moves(steps: &mut [StepCost], scale: f64, tolerance: f64) {
    let reward = 0.01 * tolerance * if scale > 0.0 { scale } else { 1.0 };
    let count = steps.len() as f64;
    for (t, step) in steps.iter_mut().enumerate() {
        let reward = reward * (2.0 - t as f64 / count);
        step.charge[0].slope -= reward;
        step.discharge[0].slope += reward;
    }
}
