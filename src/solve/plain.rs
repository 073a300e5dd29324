//! Markets without rows, which the lattice solves by itself.

use super::merge::{Apart, Merged};
use super::proof::{Proof, Solution};
use crate::battery::Battery;
use crate::bound::{Shadow, Tolls};
use crate::error::Result;
use crate::exact::halves::{self, Halved, Order};
use crate::exact::{Optimum, Options, concave};
use crate::markets::Market;
use crate::problem::{Rows, StepCost, Store};
use crate::schedule;
use crate::watch::Watch;

/// `rows` has no rows, but may have variables, which are then free to take their best values.
pub fn solve<const N: usize>(
    battery: &Battery,
    market: &impl Market<N>,
    rows: &Rows,
    mut options: Options,
    power: &mut [f64],
    watch: &mut Watch,
) -> Result<Solution> {
    if let Some(cutoff) = &mut options.cutoff {
        *cutoff -= Tolls::new(battery, rows, &Shadow::new(), power.len(), watch)?.constant;
    }
    watch.stage(0.9);
    let relaxed = Relaxed::solve(battery, market, concave::relax_for_halves, options, watch)?;
    let best =
        rows.variables.iter().map(|variable| if variable.pay > 0.0 { variable.top } else { variable.low });
    let held = best.take(market.held_count()).collect();
    let (mut solution, halved) = relaxed.schedule(battery, market, held, options, power, watch)?;
    solution.proof.settle((battery, market, rows), (None, halved.as_ref()), options.is_node(), watch)?;
    Ok(solution)
}

/// A market's merged steps, and the optimum of their convex envelopes.
pub struct Relaxed<const N: usize> {
    pub merged: Merged<N>,
    convex: bool,
    pub optimum: Optimum,
}

impl<const N: usize> Relaxed<N> {
    pub fn solve(
        battery: &Battery,
        market: &impl Market<N>,
        relax: fn(&[StepCost<N>], &Store, Options, &mut Watch) -> Result<Optimum>,
        options: Options,
        watch: &mut Watch,
    ) -> Result<Self> {
        let store = &battery.store;
        let mut merged =
            Merged::new(market, battery.gearing, Apart { eager: options.eager, ..Apart::NONE }, watch)?;
        store.check_reach(merged.steps.iter().map(StepCost::rooms))?;
        let convex = merged.steps.iter().all(StepCost::is_convex);
        if options.eager {
            merged.favour_early_moves(store, options.tolerance);
        }
        if !convex {
            watch.stage(0.3);
        }
        let optimum = relax(&merged.steps, store, options, watch)?;
        Ok(Self { merged, convex, optimum })
    }

    /// Writes the best schedule that never charges and discharges at once, and prices it. The
    /// caller must work out the proof's bound from the market's own steps.
    pub fn schedule(
        self,
        battery: &Battery,
        market: &impl Market<N>,
        held: Vec<f64>,
        options: Options,
        power: &mut [f64],
        watch: &mut Watch,
    ) -> Result<(Solution, Option<Halved>)> {
        let Self { merged, convex, mut optimum } = self;
        let (steps, store) = (&merged.steps, &battery.store);
        let (mut halved, mut doubt) = (None, None);
        if !convex {
            doubt = concave::most_wasteful(steps, &optimum.soc);
        }
        if !convex && !options.closes(optimum.bound) {
            watch.stage(0.4);
            let first = halves::solve(steps, store, (Order::Blocked, &optimum.soc), options, watch)?;
            let halved = halved.insert(first);
            halved.tighten(steps, store, (Order::Alternating, &optimum.soc), options, watch)?;
            if !options.closes(halved.bound) {
                watch.stage(0.9);
                optimum.soc = concave::improve(steps, store, (&optimum, halved), options, watch)?;
                halved.tighten(steps, store, (Order::Following, &optimum.soc), options, watch)?;
            }
        }
        merged.split(market, battery.gearing, &optimum.soc, options.eager, power, watch)?;
        let solution = Solution {
            priced: schedule::price(battery, market, (power, &held), watch)?,
            held,
            proof: Proof {
                bound: f64::INFINITY,
                prices: optimum.prices,
                counts: merged.counts,
                convex,
                doubt,
                ..Proof::default()
            },
            tolerance: options.tolerance,
            price_ceiling: optimum.price_ceiling,
        };
        Ok((solution, halved))
    }
}
