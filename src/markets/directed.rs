//! A short market written out, in which some steps have been given a direction.
//!
//! Such a step may still go the other way, but at terms no better than its own direction's. So it is
//! convex, a schedule that keeps to the direction earns what it did, and no schedule earns more.

use std::ops::Range;
use std::sync::Arc;

use super::Market;
use crate::battery::Battery;
use crate::error::Result;
use crate::problem::{CHARGE, DISCHARGE, Gearing, Rows, StepCost, Subject};
use crate::watch::Watch;

type Revenue<'a> = dyn Fn(&[f64], &[f64], &mut Watch) -> Result<f64> + Send + Sync + 'a;

#[derive(Clone)]
pub struct Directed<'a, const N: usize> {
    steps: Vec<StepCost<N>>,
    rows: Rows,
    held_count: usize,
    /// That of the market itself.
    revenue: Arc<Revenue<'a>>,
}

impl<'a, const N: usize> Directed<'a, N> {
    pub fn of(battery: &Battery, market: &'a impl Market<N>, watch: &mut Watch) -> Result<Self> {
        watch.tick(market.step_count())?;
        Ok(Self {
            steps: market.steps().collect(),
            rows: market.rows(battery),
            held_count: market.held_count(),
            revenue: Arc::new(|power, held, watch| market.revenue(power, held, watch)),
        })
    }

    /// `ways` are steps, each with whether it charges.
    pub fn with(&self, ways: impl IntoIterator<Item = (usize, bool)>, gearing: Gearing) -> Self {
        let mut market = self.clone();
        ways.into_iter().for_each(|(t, charging)| market.direct(t, charging, gearing));
        market
    }

    fn direct(&mut self, t: usize, charging: bool, gearing: Gearing) {
        // A hair more than straight, so that rounding cannot leave the kink concave.
        let straight = |slope: f64, gears: f64, way: f64| slope * gears + way * 1e-14 * slope.abs();
        let step = &mut self.steps[t];
        match step.slopes_at_zero() {
            Some((_, above)) if charging => {
                let most = straight(above, gearing.discharge / gearing.charge, -1.0);
                step.discharge.iter_mut().for_each(|piece| piece.slope = piece.slope.min(most));
            }
            Some((below, _)) => {
                let least = straight(below, gearing.charge / gearing.discharge, 1.0);
                step.charge.iter_mut().for_each(|piece| piece.slope = piece.slope.max(least));
            }
            None => {}
        }
        for row in &mut self.rows.rows {
            if let Subject::Step { index, slopes } = &mut row.subject
                && *index as usize == t
                && slopes[DISCHARGE] > slopes[CHARGE]
            {
                *slopes = [slopes[usize::from(charging)]; 2];
            }
        }
    }
}

impl<const N: usize> Market<N> for Directed<'_, N> {
    fn step_count(&self) -> usize {
        self.steps.len()
    }

    fn steps_in(&self, span: Range<usize>) -> impl Iterator<Item = StepCost<N>> {
        self.steps[span].iter().copied()
    }

    fn revenue(&self, power: &[f64], held: &[f64], watch: &mut Watch) -> Result<f64> {
        (self.revenue)(power, held, watch)
    }

    fn held_count(&self) -> usize {
        self.held_count
    }

    fn rows(&self, _battery: &Battery) -> Rows {
        self.rows.clone()
    }
}
