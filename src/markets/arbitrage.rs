//! Buying and selling energy at one price per step.

use super::Market;
use crate::error::Result;
use crate::problem::{Piece, StepCost};
use crate::watch::Watch;

pub struct Arbitrage<'a> {
    pub prices: &'a [f64],
    pub hours: f64,
    pub power_mw: f64,
}

impl Market for Arbitrage<'_> {
    fn step_count(&self) -> usize {
        self.prices.len()
    }

    fn steps(&self) -> impl Iterator<Item = StepCost> {
        self.prices.iter().map(|price| {
            let side = [Piece::NONE, Piece::new(self.power_mw, self.hours * price)];
            StepCost { idle: 0.0, charge: side, discharge: side }
        })
    }

    fn revenue(&self, power: &[f64], watch: &mut Watch) -> Result<f64> {
        let sales = self.prices.iter().zip(power);
        Ok(self.hours * watch.sum(sales.map(|(price, power)| price * power))?)
    }
}
