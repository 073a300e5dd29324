//! A second relaxation of the steps with a concave kink, in which wasting energy wears the cells.
//!
//! The envelope lets a step charge and discharge at once for free. Here each such step is two half
//! steps instead, one that only charges and one that only discharges, and the SoC between them
//! counts for wear. A true schedule uses one half and pays the same as before, so this is a bound
//! too, and much the tighter one unless wear is cheap.

use super::convex::{self, Optimum, Options};
use crate::bound::Half;
use crate::error::Result;
use crate::problem::{Gearing, Piece, StepCost, Store};
use crate::watch::Watch;

pub struct Halved {
    pub bound: f64,
    /// By step, the cells' price, which for a halved step is that of its first half.
    pub prices: Vec<f64>,
    pub halves: Vec<Half>,
    /// The start, and the SoC after each whole step.
    pub soc: Vec<f64>,
    /// The step that gains the most by using both halves.
    pub doubt: Option<usize>,
    /// The lattice on which it was found.
    pub depth: u32,
}

/// Which half of each step comes first. Any order gives a bound, and none is always the tightest.
#[derive(Clone, Copy, PartialEq)]
pub enum Order {
    /// Each first half goes on in the direction of the half before it, which offers the fewest turns.
    Alternating,
    /// The same, but where the guide is at a limit of SoC, the half that the limit blocks is first.
    /// This is usually the tightest.
    Blocked,
    /// Like `Blocked`, but each first half goes on in the direction of the guide's last move.
    Following,
}

/// An SoC within this share of the range is at a limit, and a smaller move is none.
const NEAR: f64 = 1e-4;

impl Order {
    /// One `Half` for each step with a concave kink. `guide` is a path near the optimum.
    fn halves<const N: usize>(self, steps: &[StepCost<N>], store: &Store, guide: &[f64]) -> Vec<Half> {
        let (mut halves, mut charging, near) = (Vec::new(), false, NEAR * store.span());
        for (t, step) in steps.iter().enumerate() {
            let (soc, change) = (guide[t], guide[t + 1] - guide[t]);
            if step.is_convex() {
                charging = if change == 0.0 { charging } else { change > 0.0 };
                continue;
            }
            if self != Self::Alternating && !(store.min + near..=store.max - near).contains(&soc) {
                charging = soc > store.max - near;
            }
            halves.push(Half { step: t, charges_first: charging, second_price: 0.0 });
            charging = match self {
                Self::Following if change.abs() < near => charging,
                Self::Following => change > 0.0,
                _ => !charging,
            };
        }
        halves
    }
}

pub fn solve<const N: usize>(
    steps: &[StepCost<N>],
    store: &Store,
    (order, guide): (Order, &[f64]),
    options: Options,
    watch: &mut Watch,
) -> Result<Halved> {
    let halves = order.halves(steps, store, guide);
    let (mut halved, mut next) = (Vec::with_capacity(steps.len() + halves.len()), halves.iter().peekable());
    for (t, step) in steps.iter().enumerate() {
        if let Some(half) = next.next_if(|half| half.step == t) {
            let charge = StepCost { discharge: [Piece::NONE; N], ..*step };
            let discharge = StepCost { idle: 0.0, charge: [Piece::NONE; N], ..*step };
            halved.extend(if half.charges_first { [charge, discharge] } else { [discharge, charge] });
        } else {
            halved.push(*step);
        }
        watch.tick(1)?;
    }
    Ok(join(steps, &halved, halves, &convex::solve(&halved, store, options, watch)?))
}

impl Halved {
    /// For a node that is still open, tries another order, and keeps the one with the lower bound.
    pub fn tighten<const N: usize>(
        &mut self,
        steps: &[StepCost<N>],
        store: &Store,
        (order, guide): (Order, &[f64]),
        options: Options,
        watch: &mut Watch,
    ) -> Result<()> {
        let firsts = |halves: &[Half]| halves.iter().map(|half| half.charges_first).collect::<Vec<_>>();
        if options.is_node()
            && !options.closes(self.bound)
            && firsts(&order.halves(steps, store, guide)) != firsts(&self.halves)
        {
            let other = solve(steps, store, (order, guide), options, watch)?;
            if other.bound < self.bound {
                *self = other;
            }
        }
        Ok(())
    }
}

/// The optimum by whole steps.
fn join<const N: usize>(
    steps: &[StepCost<N>],
    halved: &[StepCost<N>],
    mut halves: Vec<Half>,
    optimum: &Optimum,
) -> Halved {
    let Optimum { soc, prices, .. } = optimum;
    let (mut bound, mut doubt) = (optimum.bound, (f64::NEG_INFINITY, None));
    let mut is_second = vec![false; soc.len()];
    for (before, half) in halves.iter_mut().enumerate() {
        let [first, second] = [half.step + before, half.step + before + 1];
        (half.second_price, is_second[second]) = (prices[second], true);
        // A true step takes only the better of its halves.
        let gain = |i: usize| halved[i].best_profit(Gearing::DIRECT, prices[i]) - halved[i].idle;
        bound -= gain(first).min(gain(second));
        let revenue = |i: usize| halved[i].revenue(soc[i + 1] - soc[i]);
        let own = revenue(first) + revenue(second) - steps[half.step].revenue(soc[second + 1] - soc[first]);
        doubt = if own > doubt.0 { (own, Some(half.step)) } else { doubt };
    }
    let whole = |values: &[f64]| {
        values.iter().zip(&is_second).filter(|(_, second)| !**second).map(|(v, _)| *v).collect()
    };
    Halved { bound, prices: whole(prices), halves, soc: whole(soc), doubt: doubt.1, depth: optimum.depth }
}
