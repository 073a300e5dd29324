//! The solvers, and the pricing and bounding of schedules.

use numpy::{IntoPyArray, PyArray1, PyArrayMethods};
use pyo3::prelude::*;

use super::detached;
use super::inputs::{AnyMarket, BatterySpec, Floats, MarketSpec, require};
use crate::error::{Error, Result};
use crate::exact::{Options, Status};
use crate::markets::{Capped, Market};
use crate::schedule::{self, Priced};
use crate::subgradient::Settings;
use crate::watch::Watch;
use crate::{bound, threshold as policy};

type Array<'py, T> = Bound<'py, PyArray1<T>>;

#[derive(IntoPyObject)]
pub struct Totals {
    revenue: f64,
    degradation_cost: f64,
    life_loss: f64,
}

impl From<Priced> for Totals {
    fn from(priced: Priced) -> Self {
        Self {
            revenue: priced.earnings.revenue,
            degradation_cost: priced.earnings.wear,
            life_loss: priced.life_loss,
        }
    }
}

#[derive(IntoPyObject)]
pub struct Proof<'py> {
    upper_bound: f64,
    gap: f64,
    status: &'static str,
    prices: Array<'py, f64>,
    counts: Array<'py, u32>,
}

/// Runs `work` on a new array without the GIL. NumPy allocates it, as it asks for huge pages.
fn filled<'py, T: Send>(
    py: Python<'py>,
    length: usize,
    progress: Option<Py<PyAny>>,
    limit_seconds: Option<f64>,
    work: impl FnOnce(&mut [f64], &mut Watch) -> Result<T> + Send,
) -> PyResult<(Array<'py, f64>, T)> {
    let array: Array<f64> = py.import("numpy")?.call_method1("empty", (length,))?.cast_into()?;
    let mut writer = array.readwrite();
    let values = writer.as_slice_mut()?;
    let result = detached(py, progress, limit_seconds, |watch| work(values, watch))?;
    Ok((array, result))
}

/// Runs `$body` with `$market` bound to a `Market`. Any caps give peak shaving's limits and revenue.
macro_rules! with_market {
    ($any:expr, $market:ident => $body:expr) => {
        match $any {
            AnyMarket::Arbitrage($market) => $body,
            AnyMarket::Regulation($market) => $body,
            AnyMarket::PeakShaving(market) => {
                let caps = &market.lowest_peaks();
                let $market = &Capped { market, caps };
                $body
            }
        }
    };
}

#[pyfunction]
pub fn exact<'py>(
    py: Python<'py>,
    battery: BatterySpec,
    market: MarketSpec<'py>,
    tolerance: f64,
    eager: bool,
    limit_seconds: Option<f64>,
    progress: Option<Py<PyAny>>,
) -> PyResult<(Array<'py, f64>, Totals, Proof<'py>)> {
    let (market, battery) = (market.build(&battery)?, &battery.build());
    let options = Options { tolerance, eager };
    let steps = market.step_count();
    let (power, solution) = filled(py, steps, progress, limit_seconds, |power, watch| {
        use crate::exact::{solve, solve_peaks};
        match &market {
            AnyMarket::Arbitrage(market) => solve(battery, market, options, power, watch),
            AnyMarket::Regulation(market) => solve(battery, market, options, power, watch),
            AnyMarket::PeakShaving(market) => solve_peaks(battery, market, options, power, watch),
        }
    })?;
    let proof = Proof {
        upper_bound: solution.bound,
        gap: solution.gap,
        status: match solution.status {
            Status::Optimal => "optimal",
            Status::TimeLimit => "time_limit",
            Status::Nonconvex => "nonconvex",
            Status::Stalled => "stalled",
        },
        prices: solution.prices.into_pyarray(py),
        counts: solution.counts.into_pyarray(py),
    };
    Ok((power, solution.priced.into(), proof))
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct SettingsSpec {
    iterations: usize,
    step: Option<f64>,
    barrier_weight: Option<f64>,
    diminishing: bool,
}

#[derive(IntoPyObject)]
pub struct Course<'py> {
    objective: Array<'py, f64>,
    cost: Array<'py, f64>,
    step: f64,
    barrier_weight: f64,
    largest_norm: f64,
    timed_out: bool,
}

#[pyfunction]
pub fn subgradient<'py>(
    py: Python<'py>,
    battery: BatterySpec,
    market: MarketSpec<'py>,
    settings: SettingsSpec,
    limit_seconds: Option<f64>,
    progress: Option<Py<PyAny>>,
) -> PyResult<(Array<'py, f64>, Totals, Course<'py>)> {
    let (market, battery) = (market.build(&battery)?, &battery.build());
    let settings = Settings {
        iterations: settings.iterations,
        step: settings.step,
        barrier_weight: settings.barrier_weight,
        diminishing: settings.diminishing,
    };
    let steps = market.step_count();
    let (power, (trace, priced)) = filled(py, steps, progress, limit_seconds, |power, watch| {
        with_market!(&market, market => {
            let trace = crate::subgradient::solve(battery, market, settings, power, watch)?;
            Ok((trace, schedule::price(battery, market, power, watch)?))
        })
    })?;
    let course = Course {
        objective: trace.objective.into_pyarray(py),
        cost: trace.cost.into_pyarray(py),
        step: trace.step,
        barrier_weight: trace.barrier_weight,
        largest_norm: trace.largest_norm,
        timed_out: trace.timed_out,
    };
    Ok((power, priced.into(), course))
}

#[pyfunction]
pub fn threshold<'py>(
    py: Python<'py>,
    battery: BatterySpec,
    market: MarketSpec<'py>,
    progress: Option<Py<PyAny>>,
) -> PyResult<(Array<'py, f64>, Totals)> {
    let (AnyMarket::Regulation(market), battery) = (market.build(&battery)?, battery.build()) else {
        return Err(Error::Unsupported("the threshold policy applies to regulation only").into());
    };
    let (power, priced) = filled(py, market.step_count(), progress, None, |power, watch| {
        policy::solve(&battery, &market, power, watch)?;
        schedule::price(&battery, &market, power, watch)
    })?;
    Ok((power, priced.into()))
}

#[pyfunction]
pub fn evaluate(
    py: Python<'_>,
    battery: BatterySpec,
    market: MarketSpec<'_>,
    power_mw: Floats<'_>,
) -> PyResult<Totals> {
    let (market, battery, power) = (market.build(&battery)?, battery.build(), power_mw.as_slice()?);
    require(power.len() == market.step_count(), "power_mw")?;
    let priced = detached(py, None, None, |watch| {
        with_market!(&market, market => {
            schedule::check(&battery, market, power, watch)?;
            schedule::price(&battery, market, power, watch)
        })
    })?;
    Ok(priced.into())
}

/// `prices` are per unit of SoC.
#[pyfunction]
pub fn upper_bound(
    py: Python<'_>,
    battery: BatterySpec,
    market: MarketSpec<'_>,
    prices: Floats<'_>,
) -> PyResult<f64> {
    let (market, battery, prices) = (market.build(&battery)?, battery.build(), prices.as_slice()?);
    require(prices.len() == market.step_count(), "marginal_value")?;
    let (gearing, each) = (battery.gearing, prices.iter().map(|&price| (price, 1)));
    detached(py, None, None, |watch| {
        let outside = match &market {
            AnyMarket::Arbitrage(m) => bound::market_profit(m.steps(), gearing, each, watch),
            AnyMarket::Regulation(m) => bound::market_profit(m.steps(), gearing, each, watch),
            AnyMarket::PeakShaving(m) => bound::site_profit(m, gearing, prices, watch),
        };
        Ok(outside? + bound::cells_profit(&battery.store, prices, watch)?)
    })
}

#[pyfunction]
pub fn soc_path<'py>(
    py: Python<'py>,
    battery: BatterySpec,
    power_mw: Floats<'py>,
) -> PyResult<Array<'py, f64>> {
    let (battery, power) = (battery.build(), power_mw.as_slice()?);
    let (soc, ()) = filled(py, power.len() + 1, None, None, |soc, watch| {
        schedule::soc_path(&battery, power, soc, watch)
    })?;
    Ok(soc)
}

#[pyclass(module = "cyclewise._core")]
pub struct Controller(policy::Controller);

#[pymethods]
impl Controller {
    #[new]
    fn new(battery: BatterySpec, penalty: f64) -> Self {
        let (power_mw, hours) = (battery.power_mw, battery.step_hours);
        Self(policy::Controller::new(&battery.build(), power_mw, hours, penalty))
    }

    fn step(&mut self, instruction_mw: f64, soc: Option<f64>) -> f64 {
        if let Some(soc) = soc {
            self.0.measure(soc);
        }
        self.0.step(instruction_mw)
    }

    #[getter]
    fn depth(&self) -> f64 {
        self.0.depth
    }

    #[getter]
    fn soc(&self) -> f64 {
        self.0.soc
    }
}
