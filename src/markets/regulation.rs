//! Following a grid operator's signal for a capacity payment, less a penalty on the mismatch.

use super::{Blocks, Market};
use crate::cpu::{larger, smaller};
use crate::error::Result;
use crate::problem::{Piece, StepCost};
use crate::watch::Watch;

pub struct Regulation<'a> {
    pub signal: &'a [f64],
    pub capacity_mw: f64,
    pub capacity_price: Blocks<'a>,
    pub penalty: Blocks<'a>,
    pub energy_price: Blocks<'a>,
    pub free_response: bool,
    pub hours: f64,
    pub power_mw: f64,
}

/// One step's terms, per hour.
pub struct Terms {
    pub instruction_mw: f64,
    pub payment: f64,
    pub penalty: f64,
    pub energy_price: f64,
}

impl Terms {
    #[inline]
    fn revenue(&self, power: f64) -> f64 {
        self.payment - self.penalty * (self.instruction_mw - power).abs() + self.energy_price * power
    }
}

impl Regulation<'_> {
    #[inline(always)]
    pub fn terms(&self) -> impl Iterator<Item = Terms> {
        let mut prices = [self.capacity_price, self.penalty, self.energy_price].map(Blocks::cursor);
        let (capacity_mw, mut rest) = (self.capacity_mw, self.signal);
        let stretches = std::iter::from_fn(move || {
            let steps = prices.iter().fold(usize::MAX, |steps, price| steps.min(price.left));
            let signal = rest.split_off(..steps)?;
            let [capacity_price, penalty, energy_price] = prices.each_mut().map(|price| price.take(steps));
            let payment = capacity_mw * capacity_price;
            Some(signal.iter().map(move |signal| Terms {
                instruction_mw: capacity_mw * signal,
                payment,
                penalty,
                energy_price,
            }))
        });
        stretches.flatten()
    }
}

impl Market for Regulation<'_> {
    fn step_count(&self) -> usize {
        self.signal.len()
    }

    /// The inner piece of a side follows the instruction. The outer one goes past it or against it.
    #[inline(always)]
    fn steps(&self) -> impl Iterator<Item = StepCost> {
        let (hours, rating) = (self.hours, self.power_mw);
        let beyond = f64::from(self.free_response);
        self.terms().map(
            #[inline(always)]
            move |terms| {
                let side = |asked: f64, reward: f64| {
                    let follow = smaller(larger(asked, 0.0), rating);
                    [
                        Piece::new(follow, hours * (terms.energy_price + reward)),
                        Piece::new(beyond * (rating - follow), hours * (terms.energy_price - reward)),
                    ]
                };
                StepCost {
                    idle: hours * terms.revenue(0.0),
                    charge: side(-terms.instruction_mw, -terms.penalty),
                    discharge: side(terms.instruction_mw, terms.penalty),
                }
            },
        )
    }

    fn revenue(&self, power: &[f64], watch: &mut Watch) -> Result<f64> {
        let mut power = power.iter();
        let steps = self.terms().map(|terms| power.next().map_or(0.0, |&power| terms.revenue(power)));
        Ok(self.hours * watch.sum(steps)?)
    }
}
