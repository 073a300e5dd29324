//! Refining a convex problem until its own prices prove it solved.

use super::grid::MAX_DEPTH;
use super::lattice::Lattice;
use crate::bound;
use crate::error::Result;
use crate::problem::{Earnings, Gearing, StepCost, Store};
use crate::watch::Watch;

/// Leaves room for the rounding by which merged and true data differ.
pub const MARGIN: f64 = 0.95;
/// Coarser lattices say little about how near the optimum is.
const FIRST_LOOK: u32 = 8;
/// The gap is blind to the favour for early moves, so it cannot say when that is settled.
const FIRST_EAGER_LOOK: u32 = 16;

#[derive(Clone, Copy, Debug)]
pub struct Options {
    pub tolerance: f64,
    /// Among equally good schedules, take the one that uses the inner pieces most and earliest:
    /// for regulation, the one that follows the instruction.
    pub eager: bool,
    /// What the gap is measured against, where that is not the path's own turnover.
    pub turnover: Option<f64>,
    /// For a node of a caller that branches on the directions of concave kinks: the bound below which
    /// the node is closed. A node spends its work on the bound, and little on the directions.
    pub cutoff: Option<f64>,
}

impl Options {
    pub fn is_node(self) -> bool {
        self.cutoff.is_some()
    }

    pub fn closes(self, bound: f64) -> bool {
        self.cutoff.is_some_and(|cutoff| bound <= cutoff)
    }
}

pub struct Optimum {
    /// The start, and the SoC after each step.
    pub soc: Vec<f64>,
    /// Per unit of SoC, one per step.
    pub prices: Vec<f64>,
    pub earnings: Earnings,
    pub bound: f64,
    pub price_ceiling: f64,
    pub depth: u32,
}

pub fn solve<const N: usize>(
    steps: &[StepCost<N>],
    store: &Store,
    options: Options,
    watch: &mut Watch,
) -> Result<Optimum> {
    let tolerance = options.tolerance;
    let mut lattice = Lattice::new(steps, store, tolerance, watch)?;
    let price_ceiling = lattice.price_ceiling();
    let mut next_look = if options.eager { FIRST_EAGER_LOOK } else { FIRST_LOOK };
    let (mut last_depth, mut last_profit) = (0, f64::NEG_INFINITY);
    loop {
        refine_to(&mut lattice, next_look.min(MAX_DEPTH), 2.0 - tolerance.log2(), watch)?;
        let depth = lattice.depth();
        let must_stop = depth == MAX_DEPTH || watch.expired();
        // The gap about halves with the unit, so the latest gain says how large it is. Prices cost
        // several passes, and are worked out only once that is small.
        let soc = lattice.soc(watch)?;
        let earnings = store.price(steps, &soc, watch)?;
        let turnover = options.turnover.unwrap_or(earnings.turnover(price_ceiling));
        let gained = (earnings.profit() - last_profit).abs() / turnover;
        let mut gap = gained / (2_f64.powi((depth - last_depth) as i32) - 1.0).max(1.0);
        (last_depth, last_profit) = (depth, earnings.profit());
        if gap <= tolerance || must_stop {
            let prices = lattice.prices(watch)?;
            let each =
                steps.iter().zip(&prices).map(|(step, &price)| step.best_profit(Gearing::DIRECT, price));
            let bound = watch.sum(each)? + bound::cells_profit(store, &prices, watch)?;
            gap = (bound - earnings.profit()) / turnover;
            if gap <= MARGIN * tolerance || must_stop {
                return Ok(Optimum { soc, prices, earnings, bound, price_ceiling, depth });
            }
        }
        let needed = if gap.is_finite() { (gap / tolerance).log2().ceil() } else { 2.0 };
        next_look = depth + needed.clamp(1.0, 2.0) as u32;
    }
}

/// `expected` is the depth at which the whole solve is likely to end.
fn refine_to<const N: usize>(
    lattice: &mut Lattice<N>,
    depth: u32,
    expected: f64,
    watch: &mut Watch,
) -> Result<()> {
    while lattice.depth() < depth {
        lattice.refine(depth, watch)?;
        let reached = f64::from(lattice.depth());
        watch.advance(reached / expected.max(reached + 1.0));
        if watch.expired() {
            break;
        }
    }
    Ok(())
}

/// The path on the lattice of `depth`, with no proof.
pub fn path<const N: usize>(
    steps: &[StepCost<N>],
    store: &Store,
    tolerance: f64,
    depth: u32,
    watch: &mut Watch,
) -> Result<Vec<f64>> {
    let mut lattice = Lattice::new(steps, store, tolerance, watch)?;
    refine_to(&mut lattice, depth, f64::from(depth), watch)?;
    lattice.soc(watch)
}
