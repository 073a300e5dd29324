//! A proof that goes beyond one price per step, where wasting energy would pay.
//!
//! It is a tree. Each node has prices that bound the schedules of that node. A node may also split
//! them in two, into those that discharge in some step and those that charge in it. Python carries
//! the tree as one array of numbers, so reading it trusts nothing. In place of a tree, the array may
//! only name the bound from linear wear, which needs no prices.

use super::{Half, Prices, Shadow, Tolls, general_bound, linear};
use crate::battery::Battery;
use crate::error::{Error, Result};
use crate::markets::{Directed, Market};
use crate::problem::Rows;
use crate::watch::Watch;

const NO_BRANCH: f64 = -1.0;
pub const LINEAR: [f64; 1] = [-2.0];

/// One node's prices, as numbers.
pub fn write_node(
    battery: &Battery,
    rows: &Rows,
    cells: Prices,
    halves: &[Half],
    shadow: &Shadow,
) -> Vec<f64> {
    let mut numbers = vec![cells.values.len() as f64, halves.len() as f64];
    numbers.extend(cells.runs().flat_map(|(price, count)| [price, f64::from(count)]));
    numbers.extend(
        halves.iter().flat_map(|half| [half.step as f64, f64::from(half.charges_first), half.second_price]),
    );
    let steps = cells.runs().map(|(_, count)| count as usize).sum();
    for (name, slots) in Tolls::families(battery, rows, steps) {
        numbers.extend(
            shadow.get(name).copied().unwrap_or_default().iter().chain(std::iter::repeat(&0.0)).take(slots),
        );
    }
    numbers
}

/// A node is the step that it splits on, its own prices, and then its two children, if it has any.
pub fn write_tree(tree: &mut Vec<f64>, node: &[f64], step: Option<usize>) {
    tree.push(step.map_or(NO_BRANCH, |step| step as f64));
    tree.extend(node);
}

pub fn tree_bound<const N: usize>(
    battery: &Battery,
    market: &impl Market<N>,
    mut tree: &[f64],
    watch: &mut Watch,
) -> Result<f64> {
    if tree == LINEAR {
        return Ok(linear::solve(battery, market, watch)?.map_or(f64::INFINITY, |linear| linear.bound));
    }
    if tree.first() == Some(&NO_BRANCH) {
        return node_bound(battery, market, &mut &tree[1..], watch);
    }
    branch_bound(battery, &Directed::of(battery, market, watch)?, &mut tree, 0, watch)
}

fn branch_bound<const N: usize>(
    battery: &Battery,
    market: &Directed<N>,
    tree: &mut &[f64],
    depth: usize,
    watch: &mut Watch,
) -> Result<f64> {
    let step = take(tree, 1.0)?[0];
    let own = node_bound(battery, market, tree, watch)?;
    if step == NO_BRANCH {
        return Ok(own);
    }
    if step as usize >= market.step_count() || depth >= market.step_count().min(1000) {
        return Err(foreign());
    }
    let mut worst = f64::NEG_INFINITY;
    for charging in [false, true] {
        let child = market.with([(step as usize, charging)], battery.gearing);
        worst = worst.max(branch_bound(battery, &child, tree, depth + 1, watch)?);
    }
    Ok(own.min(worst))
}

fn node_bound<const N: usize>(
    battery: &Battery,
    market: &impl Market<N>,
    tree: &mut &[f64],
    watch: &mut Watch,
) -> Result<f64> {
    let (sizes, steps, rows) = (take(tree, 2.0)?, market.step_count(), market.rows(battery));
    let (values, counts): (Vec<f64>, Vec<u32>) =
        take(tree, 2.0 * sizes[0])?.chunks_exact(2).map(|run| (run[0], run[1] as u32)).unzip();
    let half =
        |half: &[f64]| Half { step: half[0] as usize, charges_first: half[1] != 0.0, second_price: half[2] };
    let halves: Vec<Half> = take(tree, 3.0 * sizes[1])?.chunks_exact(3).map(half).collect();
    if counts.iter().map(|&count| count as usize).sum::<usize>() != steps {
        return Err(foreign());
    }
    let shadow = Tolls::families(battery, &rows, steps)
        .into_iter()
        .map(|(name, slots)| Ok((name, take(tree, slots as f64)?)));
    let tolls = Tolls::new(battery, &rows, &shadow.collect::<Result<Shadow>>()?, steps, watch)?;
    let cells = Prices { values: &values, counts: &counts };
    general_bound(battery, market, &tolls, cells.per_step(), &halves, watch)
}

fn take<'a>(tree: &mut &'a [f64], count: f64) -> Result<&'a [f64]> {
    tree.split_off(..count as usize)
        .filter(|numbers| numbers.iter().all(|n| n.is_finite()))
        .ok_or_else(foreign)
}

fn foreign() -> Error {
    Error::Unsupported("these branches belong to a result for another battery or market")
}
