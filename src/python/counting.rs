//! Rainflow counting.

use numpy::{Element, IntoPyArray, PyArray1, PyArrayMethods};
use pyo3::prelude::*;

use super::detached;
use super::inputs::{Floats, StressSpec};
use crate::rainflow::{self, Cycle};
use crate::watch::STRIDE;

type Array<'py, T> = Bound<'py, PyArray1<T>>;
/// Depth, mean, count, start and end.
type Arrays<'py> = (Array<'py, f64>, Array<'py, f64>, Array<'py, f64>, Array<'py, i64>, Array<'py, i64>);

#[derive(Default)]
struct Columns {
    depth: Vec<f64>,
    mean: Vec<f64>,
    count: Vec<f64>,
    start: Vec<i64>,
    end: Vec<i64>,
}

impl Columns {
    /// Room for the cycles of white noise. Pages that stay untouched cost nothing, whereas growing
    /// a column breaks up its huge pages.
    fn for_samples(samples: usize) -> Self {
        let room = samples / 3 + samples / 100;
        Self {
            depth: Vec::with_capacity(room),
            mean: Vec::with_capacity(room),
            count: Vec::with_capacity(room),
            start: Vec::with_capacity(room),
            end: Vec::with_capacity(room),
        }
    }

    #[inline(always)]
    fn push(&mut self, cycle: Cycle) {
        self.depth.push(cycle.depth());
        self.mean.push(0.5 * (cycle.start.value + cycle.end.value));
        self.count.push(cycle.count);
        self.start.push(cycle.start.index as i64);
        self.end.push(cycle.end.index as i64);
    }

    fn into_arrays(self, py: Python<'_>) -> Arrays<'_> {
        fn array<T: Element>(py: Python<'_>, mut column: Vec<T>) -> Array<'_, T> {
            column.shrink_to_fit();
            column.into_pyarray(py)
        }
        let Self { depth, mean, count, start, end } = self;
        (array(py, depth), array(py, mean), array(py, count), array(py, start), array(py, end))
    }
}

#[pyfunction]
pub fn count_cycles<'py>(py: Python<'py>, soc: Floats<'py>) -> PyResult<Arrays<'py>> {
    let soc = soc.as_slice()?;
    let mut columns = Columns::for_samples(soc.len());
    detached(py, None, None, |watch| rainflow::for_each_cycle(soc, watch, |cycle| columns.push(cycle)))?;
    Ok(columns.into_arrays(py))
}

#[pyfunction]
pub fn life_loss(py: Python<'_>, soc: Floats<'_>, stress: StressSpec) -> PyResult<f64> {
    let (soc, stress) = (soc.as_slice()?, stress.build());
    detached(py, None, None, |watch| rainflow::life_loss(soc, &stress, watch))
}

#[pyfunction]
pub fn life_loss_subgradient<'py>(
    py: Python<'py>,
    soc: Floats<'py>,
    stress: StressSpec,
) -> PyResult<Array<'py, f64>> {
    let (soc, stress) = (soc.as_slice()?, stress.build());
    let array = PyArray1::zeros(py, soc.len(), false);
    let mut writer = array.readwrite();
    let gradient = writer.as_slice_mut()?;
    detached(py, None, None, |watch| rainflow::life_loss_subgradient(soc, &stress, gradient, watch))?;
    Ok(array)
}

#[pyclass(module = "cyclewise._core")]
#[derive(Default)]
pub struct Counter {
    counter: rainflow::Counter,
    seen: usize,
}

#[pymethods]
impl Counter {
    #[new]
    fn new() -> Self {
        Self::default()
    }

    /// A chunk that is refused or interrupted leaves the counter as it was.
    fn feed<'py>(&mut self, py: Python<'py>, chunk: Floats<'py>) -> PyResult<Arrays<'py>> {
        let chunk = chunk.as_slice()?;
        let mut columns = Columns::for_samples(chunk.len());
        // Only a long chunk can be interrupted, and only a long one is worth a copy of the stack.
        let saved = (chunk.len() >= STRIDE).then(|| self.counter.clone());
        let fed = detached(py, None, None, |watch| {
            for (i, part) in chunk.chunks(STRIDE).enumerate() {
                rainflow::check_finite(part, self.seen + i * STRIDE)?;
                self.counter.feed(part, |cycle| columns.push(cycle))?;
                watch.tick(part.len())?;
            }
            Ok(())
        });
        if let (Err(_), Some(saved)) = (&fed, saved) {
            self.counter = saved;
        }
        fed?;
        self.seen += chunk.len();
        Ok(columns.into_arrays(py))
    }

    fn residue<'py>(&self, py: Python<'py>) -> Arrays<'py> {
        let mut columns = Columns::default();
        self.counter.residue().for_each(|cycle| columns.push(cycle));
        columns.into_arrays(py)
    }
}
