//! Following a grid operator's signal for a capacity payment, less a penalty on the mismatch.

use super::{Blocks, Market};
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
    #[inline]
    pub fn terms(&self) -> impl Iterator<Item = Terms> {
        let prices = self.capacity_price.iter().zip(self.penalty.iter());
        let prices = prices.zip(self.energy_price.iter());
        let capacity_mw = self.capacity_mw;
        self.signal.iter().zip(prices).map(move |(signal, ((capacity_price, penalty), energy_price))| Terms {
            instruction_mw: capacity_mw * signal,
            payment: capacity_mw * capacity_price,
            penalty,
            energy_price,
        })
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
        self.terms().map(move |terms| {
            let side = |asked: f64, reward: f64| {
                let asked = if asked > 0.0 { asked } else { 0.0 };
                let follow = if asked < rating { asked } else { rating };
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
        })
    }

    fn revenue(&self, power: &[f64], watch: &mut Watch) -> Result<f64> {
        let steps = self.terms().zip(power);
        Ok(self.hours * watch.sum(steps.map(|(terms, &power)| terms.revenue(power)))?)
    }
}
