//! The dictionaries in which the Python layer describes a stress, a battery and a market.

use numpy::PyReadonlyArray1;
use pyo3::prelude::*;

use super::InputError;
use crate::battery::Battery;
use crate::markets::{Arbitrage, Blocks, PeakShaving, Regulation};
use crate::problem::{Gearing, Store};
use crate::stress::Stress;

pub type Floats<'py> = PyReadonlyArray1<'py, f64>;

/// Told apart by their keys, so the forms with more keys come first.
#[derive(FromPyObject)]
pub enum StressSpec {
    #[pyo3(from_item_all)]
    Tabulated { depths: Vec<f64>, cycles: Vec<f64> },
    #[pyo3(from_item_all)]
    Polynomial { k: f64, exponent: f64 },
    #[pyo3(from_item_all)]
    Exponential { k: f64, rate: f64 },
    #[pyo3(from_item_all)]
    Linear { k: f64 },
}

impl StressSpec {
    pub fn build(&self) -> Stress {
        match *self {
            Self::Linear { k } => Stress::Linear { k },
            Self::Exponential { k, rate } => Stress::Exponential { k, rate },
            Self::Polynomial { k, exponent } => Stress::Polynomial { k, exponent },
            Self::Tabulated { ref depths, ref cycles } => {
                Stress::tabulated(depths.iter().zip(cycles).map(|(&d, n)| (d, 1.0 / n)))
            }
        }
    }
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct BatterySpec {
    pub power_mw: f64,
    pub energy_mwh: f64,
    pub step_hours: f64,
    cell_cost: f64,
    stress: StressSpec,
    charge_efficiency: f64,
    discharge_efficiency: f64,
    soc_min: f64,
    soc_max: f64,
    soc_history: Vec<f64>,
    soc_initial: f64,
    soc_final: Option<f64>,
    final_energy_price: f64,
}

impl BatterySpec {
    pub fn build(&self) -> Battery {
        let stress = self.stress.build();
        let per_mw = self.step_hours / self.energy_mwh;
        Battery {
            gearing: Gearing {
                charge: per_mw * self.charge_efficiency,
                discharge: per_mw / self.discharge_efficiency,
            },
            store: Store {
                min: self.soc_min,
                max: self.soc_max,
                past: [&self.soc_history[..], &[self.soc_initial]].concat(),
                end: self.soc_final,
                end_value: self.final_energy_price * self.energy_mwh,
                wear: stress.scaled(self.cell_cost),
            },
            cell_cost: self.cell_cost,
            stress,
        }
    }
}

#[derive(FromPyObject)]
pub enum MarketSpec<'py> {
    #[pyo3(from_item_all)]
    Arbitrage { prices: Floats<'py> },
    #[pyo3(from_item_all)]
    Regulation {
        signal: Floats<'py>,
        capacity_mw: f64,
        capacity_price: Floats<'py>,
        mismatch_penalty: Floats<'py>,
        energy_price: Floats<'py>,
        free_response: bool,
    },
    #[pyo3(from_item_all)]
    PeakShaving {
        load_mw: Floats<'py>,
        energy_price: Floats<'py>,
        periods: PyReadonlyArray1<'py, u32>,
        charges: Floats<'py>,
    },
}

pub enum AnyMarket<'a> {
    Arbitrage(Arbitrage<'a>),
    Regulation(Regulation<'a>),
    PeakShaving(PeakShaving<'a>),
}

impl MarketSpec<'_> {
    /// Borrows the arrays. Nothing is copied.
    pub fn build(&self, battery: &BatterySpec) -> PyResult<AnyMarket<'_>> {
        let (hours, power_mw) = (battery.step_hours, battery.power_mw);
        let market = match self {
            Self::Arbitrage { prices } => {
                AnyMarket::Arbitrage(Arbitrage { prices: prices.as_slice()?, hours, power_mw })
            }
            Self::Regulation {
                signal,
                capacity_mw,
                capacity_price,
                mismatch_penalty,
                energy_price,
                free_response,
            } => {
                let signal = signal.as_slice()?;
                AnyMarket::Regulation(Regulation {
                    signal,
                    capacity_mw: *capacity_mw,
                    capacity_price: blocks(capacity_price, signal.len())?,
                    penalty: blocks(mismatch_penalty, signal.len())?,
                    energy_price: blocks(energy_price, signal.len())?,
                    free_response: *free_response,
                    hours,
                    power_mw,
                })
            }
            Self::PeakShaving { load_mw, energy_price, periods, charges } => {
                let (load_mw, charges) = (load_mw.as_slice()?, charges.as_slice()?);
                let periods = periods.as_slice()?;
                let known = periods.iter().all(|&period| (period as usize) < charges.len());
                require(known && periods.len() == load_mw.len(), "billing_periods")?;
                AnyMarket::PeakShaving(PeakShaving {
                    energy_price: blocks(energy_price, load_mw.len())?,
                    load_mw,
                    periods,
                    charges,
                    hours,
                    power_mw,
                })
            }
        };
        require(market.step_count() > 0, "the series")?;
        Ok(market)
    }
}

impl AnyMarket<'_> {
    pub fn step_count(&self) -> usize {
        match self {
            Self::Arbitrage(market) => market.prices.len(),
            Self::Regulation(market) => market.signal.len(),
            Self::PeakShaving(market) => market.load_mw.len(),
        }
    }
}

fn blocks<'a>(prices: &'a Floats, steps: usize) -> PyResult<Blocks<'a>> {
    Blocks::new(prices.as_slice()?, steps).ok_or_else(|| misfit("a price"))
}

/// A last guard on shapes, so that no slip in the Python layer becomes a panic.
pub fn require(fits: bool, what: &str) -> PyResult<()> {
    fits.then_some(()).ok_or_else(|| misfit(what))
}

fn misfit(what: &str) -> PyErr {
    InputError::new_err(format!("{what} does not fit the number of steps"))
}
