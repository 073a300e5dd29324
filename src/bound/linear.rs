//! The best profit if all wear had the slope of the shallowest cycle, found by dynamic programming.
//!
//! Such wear has no memory, so the most that the remaining steps can earn is a function of the SoC
//! alone. It is piecewise linear, concave kinks or not, and is carried back from the last step to the
//! first. True wear is never less, so the result is a bound. It is the optimum itself when wear is
//! linear or free, which is where branching on directions has the most ties to work through.

use super::curve::Curve;
use super::{Shadow, Tolls};
use crate::battery::Battery;
use crate::error::Result;
use crate::markets::Market;
use crate::memory;
use crate::problem::{Piece, StepCost};
use crate::watch::Watch;

/// The corners that all curves together may have, at 16 bytes each: this many, and more for each step.
const CORNERS: usize = 1_000_000;
const CORNERS_PER_STEP: usize = 100;
/// Longer horizons are not tried.
pub const MOST_STEPS: usize = 110_000;
/// A bend of this share of the steepest slope is rounding.
const ROUNDING: f64 = 1e-13;

pub struct Linear {
    pub bound: f64,
    /// Whether each step charges on the path that earns the bound.
    pub charging: Vec<bool>,
}

/// Rows are ignored. `None` if the problem is too large, or the time is up.
pub fn solve<const N: usize>(
    battery: &Battery,
    market: &impl Market<N>,
    watch: &mut Watch,
) -> Result<Option<Linear>> {
    let (store, count) = (&battery.store, market.step_count());
    if count > MOST_STEPS || memory::require(CORNERS + CORNERS_PER_STEP * count, 16).is_err() {
        return Ok(None);
    }
    let wear = 0.5 * store.wear.slope(0.0);
    let steps: Vec<_> =
        market.steps().map(|step| battery.gearing.to_soc(&step).shifted([-wear, wear])).collect();
    let slopes = steps.iter().flat_map(StepCost::pieces).map(|piece| piece.slope.abs());
    let steepest = slopes.fold(0.0, f64::max) + store.end_value.abs();
    // No step gains as much by missing the final SoC as this charges for it.
    let miss = |soc: f64| store.end.map_or(0.0, |end| (2.0 * steepest + 1.0) * (soc - end).abs());
    let mut socs: Vec<f64> = [store.min].into_iter().chain(store.end).chain([store.max]).collect();
    socs.dedup();
    let last = socs.iter().map(|&soc| (soc, store.end_value * (soc - store.initial()) - miss(soc)));

    let (mut curves, mut corners, blur) = (vec![Curve(last.collect())], 0, ROUNDING * steepest);
    let mut bound = Tolls::new(battery, &market.rows(battery), &Shadow::new(), count, watch)?.constant;
    for (done, step) in steps.iter().rev().enumerate() {
        let mut curve = curves[done].before(&moves(step), blur);
        // Values that stay near zero keep their precision.
        let level = curve.0[0].1;
        curve.0.iter_mut().for_each(|corner| corner.1 -= level);
        bound += step.idle + level + blur;
        corners += curve.0.len();
        watch.tick(16 * curve.0.len())?;
        if corners > CORNERS + CORNERS_PER_STEP * done || watch.expired() {
            return Ok(None);
        }
        curve.0.shrink_to_fit();
        curves.push(curve);
    }
    bound += curves[count].at(store.initial());

    let mut soc = store.initial();
    let direction = |(step, after): (&StepCost<N>, &Curve)| {
        let next = after.best_from(soc, &moves(step));
        next > std::mem::replace(&mut soc, next)
    };
    let charging = watch.collect(steps.iter().zip(curves[..count].iter().rev()).map(direction))?;
    Ok(Some(Linear { bound, charging }))
}

/// What a step earns by its change of SoC, beyond its idle revenue.
fn moves<const N: usize>(step: &StepCost<N>) -> Curve {
    let side = |pieces: [Piece; N], way: f64| {
        pieces.into_iter().filter(|piece| piece.length > 0.0).scan((0.0, 0.0), move |end, piece| {
            *end = (end.0 + way * piece.length, end.1 - way * piece.length * piece.slope);
            Some(*end)
        })
    };
    let mut corners: Vec<_> = side(step.discharge, -1.0).collect();
    corners.reverse();
    corners.extend([(0.0, 0.0)].into_iter().chain(side(step.charge, 1.0)));
    Curve(corners)
}
