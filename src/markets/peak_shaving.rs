//! Cutting a site's bill: energy at a price per step, and a charge on each period's peak.

use super::{Blocks, Market};
use crate::error::Result;
use crate::problem::{Piece, StepCost};
use crate::watch::Watch;

pub struct PeakShaving<'a> {
    pub load_mw: &'a [f64],
    pub energy_price: Blocks<'a>,
    /// Each step's billing period, as an index into `charges`.
    pub periods: &'a [u32],
    /// Each period's charge per MW of peak.
    pub charges: &'a [f64],
    pub hours: f64,
    pub power_mw: f64,
}

/// One step of the site.
pub struct Site {
    pub period: usize,
    pub load_mw: f64,
    /// The cost of drawing one MW for the step.
    pub price: f64,
    /// The battery may not push the net load below zero.
    pub discharge_mw: f64,
}

impl PeakShaving<'_> {
    pub fn sites(&self) -> impl Iterator<Item = Site> {
        let steps = self.load_mw.iter().zip(self.periods);
        steps.zip(self.energy_price.iter()).map(|((&load_mw, &period), price)| Site {
            period: period as usize,
            load_mw,
            price: self.hours * price,
            discharge_mw: load_mw.max(0.0).min(self.power_mw),
        })
    }

    /// Each period's highest net import under a schedule.
    pub fn peaks(&self, power: impl Iterator<Item = f64>) -> Vec<f64> {
        let mut peaks = vec![0.0_f64; self.charges.len()];
        for (site, power) in self.sites().zip(power) {
            peaks[site.period] = peaks[site.period].max(site.load_mw - power);
        }
        peaks
    }

    /// The peaks that the power rating alone rules out going below.
    pub fn lowest_peaks(&self) -> Vec<f64> {
        self.peaks(self.sites().map(|site| site.discharge_mw))
    }

    pub fn demand_bill(&self, peaks: &[f64]) -> f64 {
        peaks.iter().zip(self.charges).map(|(a, b)| a * b).sum()
    }

    /// The demand bill without the battery.
    pub fn demand_bill_before(&self) -> f64 {
        self.demand_bill(&self.peaks(std::iter::repeat(0.0)))
    }
}

/// The market with each period's peak chosen and paid for in advance.
///
/// Going above a cap stays possible, at the whole demand charge in every step that does. So any
/// caps are feasible, and the step costs never overstate a schedule's true revenue.
pub struct Capped<'a> {
    pub market: &'a PeakShaving<'a>,
    pub caps: &'a [f64],
}

impl Market for Capped<'_> {
    fn step_count(&self) -> usize {
        self.market.load_mw.len()
    }

    fn steps(&self) -> impl Iterator<Item = StepCost> {
        let market = self.market;
        let saved = market.demand_bill_before() - market.demand_bill(self.caps);
        let saved_per_step = saved / self.step_count() as f64;
        market.sites().map(move |site| {
            let charge = market.charges[site.period];
            let excess = site.load_mw - self.caps[site.period];
            let shave = excess.max(0.0).min(site.discharge_mw);
            let headroom = (-excess).max(0.0).min(market.power_mw);
            StepCost {
                idle: saved_per_step - charge * excess.max(0.0),
                charge: [
                    Piece::new(headroom, site.price),
                    Piece::new(market.power_mw - headroom, site.price + charge),
                ],
                discharge: [
                    Piece::new(shave, site.price + charge),
                    Piece::new(site.discharge_mw - shave, site.price),
                ],
            }
        })
    }

    /// The true saving, whatever the caps.
    fn revenue(&self, power: &[f64], watch: &mut Watch) -> Result<f64> {
        let market = self.market;
        let steps = market.sites().zip(power);
        let energy = watch.sum(steps.map(|(site, power)| site.price * power))?;
        let after = market.demand_bill(&market.peaks(power.iter().copied()));
        Ok(energy + (market.demand_bill_before() - after))
    }
}
