//! The certificate: from any prices for stored energy, a profit that no schedule exceeds.
//!
//! Let the market and the cells trade with each other at those prices, each for its own best
//! profit and free of the other's limits. The two profits add up to the bound. Rows join in at
//! their own dual prices. Nothing here comes from the solver, so a wrong price can only loosen it.

pub mod branches;
mod cells;
mod curve;
pub mod linear;
mod peaks;
mod shadow;

pub use cells::cells_profit;
pub use peaks::{site_profit, site_tangent};
pub use shadow::{CALENDAR, Shadow, Tolls};

use crate::battery::Battery;
use crate::error::Result;
use crate::markets::{Market, spans};
use crate::problem::{CHARGE, DISCHARGE, Gearing};
use crate::threads;
use crate::watch::Watch;

/// Neighbouring prices that differ by less than this share differ by rounding.
const ROUNDING: f64 = 1e-14;

/// What one more unit of SoC would be worth in each step.
#[derive(Clone, Copy)]
pub struct Prices<'a> {
    pub values: &'a [f64],
    /// The number of steps for which each holds. Empty if there is one per step.
    pub counts: &'a [u32],
}

impl<'a> Prices<'a> {
    /// Each price with its number of steps.
    pub fn runs(self) -> impl Iterator<Item = (f64, u32)> + Clone + use<'a> {
        self.values.iter().copied().zip(self.counts.iter().copied().chain(std::iter::repeat(1)))
    }

    pub fn per_step(self) -> impl Iterator<Item = f64> + use<'a> {
        self.runs().flat_map(|(price, count)| std::iter::repeat_n(price, count as usize))
    }
}

/// A step that trades with the cells twice: it may charge at one price or discharge at the other.
/// The cells are free to use both, but pay for the wear of the cycle between them.
#[derive(Clone, Copy, Debug)]
pub struct Half {
    pub step: usize,
    pub charges_first: bool,
    pub second_price: f64,
}

pub fn upper_bound<const N: usize>(
    battery: &Battery,
    market: &impl Market<N>,
    prices: Prices,
    shadow: &Shadow,
    watch: &mut Watch,
) -> Result<f64> {
    let tolls = Tolls::new(battery, &market.rows(battery), shadow, market.step_count(), watch)?;
    if tolls.on_moves.is_empty() && tolls.on_holding.is_empty() {
        let outside = untolled_profit(market, battery.gearing, prices, watch)?;
        return Ok(tolls.constant + outside + cells_profit(&battery.store, prices.values, watch)?);
    }
    // The cells also pay the rows for holding what they buy. Where that sum repeats but for rounding
    // they get one price, which keeps their count of cycles short.
    let mut last = f64::INFINITY;
    let holding = tolls.on_holding.iter().chain(std::iter::repeat(&0.0));
    let cells = prices.per_step().zip(holding).map(|(price, holding)| {
        if (price + holding - last).abs() > ROUNDING * (price.abs() + holding.abs()) {
            last = price + holding;
        }
        last
    });
    general_bound(battery, market, &tolls, cells, &[], watch)
}

/// The bound from the prices that the cells trade at, one per step. `halves` are in order of step.
fn general_bound<const N: usize>(
    battery: &Battery,
    market: &impl Market<N>,
    tolls: &Tolls,
    mut cells: impl Iterator<Item = f64>,
    mut halves: &[Half],
    watch: &mut Watch,
) -> Result<f64> {
    let (gearing, mut path, mut t) = (battery.gearing, Vec::new(), 0);
    let outside = watch.sum(market.steps().map(|step| {
        let price = cells.next().unwrap_or_default();
        if path.last() != Some(&price) {
            path.push(price);
        }
        let mut prices = [price; 2];
        if let Some((half, later)) = halves.split_first().filter(|(half, _)| half.step == t) {
            prices[usize::from(!half.charges_first)] = half.second_price;
            path.push(half.second_price);
            halves = later;
        }
        let holding = tolls.on_holding.get(t).copied().unwrap_or_default();
        let on_move = tolls.on_moves.get(t).copied().unwrap_or_default();
        t += 1;
        step.best_profit_at(gearing, [DISCHARGE, CHARGE].map(|side| prices[side] - holding - on_move[side]))
    }))?;
    Ok(tolls.constant + outside + cells_profit(&battery.store, &path, watch)?)
}

fn untolled_profit<const N: usize>(
    market: &impl Market<N>,
    gearing: Gearing,
    prices: Prices,
    watch: &mut Watch,
) -> Result<f64> {
    // Each span starts in some run, of which some steps are left.
    let (mut runs, mut end, mut price) = (prices.runs(), 0, 0.0);
    let starts = spans(market.step_count()).map(|span| {
        while end <= span.start
            && let Some((next, count)) = runs.next()
        {
            (price, end) = (next, end + count as usize);
        }
        (std::iter::once((price, (end - span.start) as u32)).chain(runs.clone()), span)
    });
    let sums = threads::map(watch, starts, |(mut runs, span), watch| {
        watch.tick(span.len())?;
        // Each run is added up by itself, which keeps rounding small over millions of steps.
        let (total, run, ..) = market.steps_in(span).fold(
            (0.0, 0.0, 0.0, 0),
            #[inline(always)]
            |(mut total, mut run, mut price, mut left), step| {
                while left == 0 {
                    (price, left) = runs.next().unwrap_or((0.0, u32::MAX));
                    (total, run) = (total + run, 0.0);
                }
                (total, run + step.best_profit(gearing, price), price, left - 1)
            },
        );
        Ok(total + run)
    })?;
    Ok(sums.iter().sum())
}
