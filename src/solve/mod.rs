//! From a market to a proven schedule: merge like steps, solve, split, price and bound.

mod branching;
mod free_response;
mod merge;
mod peaks;
mod plain;
mod proof;
mod regulation;
mod score;
mod site;
mod tied;

pub use proof::{Proof, Solution, Status};

use crate::battery::Battery;
use crate::bound::{self, Prices, Shadow};
use crate::error::{Error, Result};
use crate::exact::Options;
use crate::markets::{Arbitrage, Market};
use crate::memory;
use crate::problem::MAX_STEPS_HELD;
use crate::watch::Watch;

/// The default tolerances for steps alone, and with rows.
const TOLERANCE: f64 = 1e-6;
const ROW_TOLERANCE: f64 = 1e-4;

/// The memory that a solve takes for each row.
const BYTES_PER_ROW: usize = 450;

#[derive(Clone, Copy, Debug)]
pub struct Request {
    pub tolerance: Option<f64>,
    /// See `Options::eager`.
    pub eager: bool,
    /// Whether to search all directions at negative prices, where the problem is small enough.
    pub branches: bool,
    /// See `Options::cutoff`.
    cutoff: Option<f64>,
}

impl Request {
    pub fn new(tolerance: Option<f64>, eager: bool, branches: bool) -> Self {
        Self { tolerance, eager, branches, cutoff: None }
    }

    fn options(self, default: f64) -> Options {
        Options {
            tolerance: self.tolerance.unwrap_or(default),
            eager: self.eager,
            turnover: None,
            cutoff: self.cutoff,
        }
    }
}

/// A market that can be solved. The defaults serve any market; some know a quicker way.
pub trait Solve<const N: usize = 2>: Market<N> + Sized {
    /// Writes the best schedule to `power`, which has one value per step.
    fn solve(
        &self,
        battery: &Battery,
        request: Request,
        power: &mut [f64],
        watch: &mut Watch,
    ) -> Result<Solution> {
        solve(battery, self, request, power, watch)
    }

    /// Whether each of its limits is in its steps and rows, so that branching on them is sound.
    fn can_branch(&self) -> bool {
        true
    }

    /// A profit that no schedule exceeds, from any prices.
    fn upper_bound(
        &self,
        battery: &Battery,
        prices: Prices,
        shadow: &Shadow,
        watch: &mut Watch,
    ) -> Result<f64> {
        bound::upper_bound(battery, self, prices, shadow, watch)
    }
}

impl Solve for Arbitrage<'_> {}

/// Writes the best schedule to `power`, which has one value per step.
pub fn best<const N: usize>(
    battery: &Battery,
    market: &impl Solve<N>,
    request: Request,
    power: &mut [f64],
    watch: &mut Watch,
) -> Result<Solution> {
    let rows = market.step_count() * market.rows_per_step();
    if rows > MAX_STEPS_HELD {
        return Err(Error::TooManySteps { limit: MAX_STEPS_HELD });
    }
    memory::require(rows, BYTES_PER_ROW)?;
    let mut solution = market.solve(battery, request, power, watch)?;
    if request.branches && market.can_branch() {
        branching::close_gap(battery, market, request.eager, &mut solution, power, watch)?;
    }
    Ok(solution)
}

fn solve<const N: usize>(
    battery: &Battery,
    market: &impl Market<N>,
    request: Request,
    power: &mut [f64],
    watch: &mut Watch,
) -> Result<Solution> {
    let rows = market.rows(battery);
    if rows.is_empty() && !battery.calendar.varies() {
        let mut solution = plain::solve(battery, market, &rows, request.options(TOLERANCE), power, watch)?;
        solution.proof.add_families(&rows);
        return Ok(solution);
    }
    tied::solve(battery, market, &rows, None, request.options(ROW_TOLERANCE), power, watch)
}
