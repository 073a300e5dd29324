//! A battery on a time grid.

use crate::problem::{Gearing, Store};
use crate::stress::Stress;

#[derive(Clone, Debug)]
pub struct Battery {
    pub gearing: Gearing,
    /// The share of life that one full cycle uses.
    pub stress: Stress,
    /// The price of all the cells.
    pub cell_cost: f64,
    pub store: Store,
}
