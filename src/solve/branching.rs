//! Branch and bound on the directions of the steps in which wasting energy would pay.
//!
//! The open node with the highest bound is split next. The budget counts nodes, so the answer does
//! not depend on the clock. Linear wear needs no tree, so its optimum is tried first.

use std::collections::BinaryHeap;

use super::{Request, Solution, solve};
use crate::battery::Battery;
use crate::bound::branches::{LINEAR, write_tree};
use crate::bound::linear;
use crate::error::{Error, Result};
use crate::exact::MARGIN;
use crate::markets::{Directed, Market};
use crate::threads;
use crate::watch::Watch;

/// Longer horizons have too many spells of negative prices for one tree.
const MOST_STEPS: usize = 400;
/// The steps that may be solved in all, where a row counts as this many steps.
const BUDGET: usize = 400_000;
const STEPS_PER_ROW: usize = 4;
/// The same for a day of hourly steps without rows, whose nodes are the quickest.
const DAY_BUDGET: usize = 4 * BUDGET;
/// Beyond a day of hourly steps, the gap must keep shrinking to this share as the tree grows fourfold.
const DAY: usize = 25;
const PROGRESS: f64 = 0.6;
const FIRST_REVIEW: usize = 16;
/// A node needs no more work once its bound is within this share of the tolerance.
const CLOSED: f64 = 0.8;

struct Node {
    /// Each step that has a direction, and whether it charges.
    ways: Vec<(usize, bool)>,
    /// The lowest of its own and its ancestors'.
    bound: f64,
    prices: Vec<f64>,
    /// The step to split on, and the first of its two children once it has them.
    doubt: Option<usize>,
    children: Option<usize>,
}

/// A node's directions, its solution, and that solution's power.
type Solved = (Vec<(usize, bool)>, Solution, Vec<f64>);

struct Search<'a, const N: usize> {
    battery: &'a Battery,
    market: Directed<'a, N>,
    request: Request,
    best: &'a mut Solution,
    power: &'a mut [f64],
    nodes: Vec<Node>,
}

/// Improves a solution whose gap is open, and `power`, which is its schedule.
pub fn close_gap<const N: usize>(
    battery: &Battery,
    market: &impl Market<N>,
    eager: bool,
    best: &mut Solution,
    power: &mut [f64],
    watch: &mut Watch,
) -> Result<()> {
    let (is_short, wear) = (power.len() <= MOST_STEPS, &battery.store.wear);
    let is_linear = wear.slope(0.0) == wear.slope(battery.store.span()) && power.len() <= linear::MOST_STEPS;
    if best.is_proven() || best.proof.convex || !(is_short || is_linear) || watch.expired() {
        return Ok(());
    }
    let request = Request::new(Some(0.3 * best.tolerance), eager, false);
    let market = Directed::of(battery, market, watch)?;
    let mut search = Search { battery, market, request, best, power, nodes: Vec::new() };
    if search.market.rows(battery).is_empty() && !battery.calendar.varies() {
        search.try_linear_wear(watch)?;
    }
    if is_short && !search.best.is_proven() { search.run(watch) } else { Ok(()) }
}

impl<const N: usize> Search<'_, N> {
    /// Takes the bound from linear wear, and the best schedule with the directions that earn it.
    fn try_linear_wear(&mut self, watch: &mut Watch) -> Result<()> {
        let Some(linear) = linear::solve(self.battery, &self.market, watch)? else { return Ok(()) };
        if linear.bound < self.best.proof.bound {
            (self.best.proof.bound, self.best.proof.branches) = (linear.bound, LINEAR.to_vec());
        }
        if !self.best.is_proven() {
            let kinks = self.market.steps().map(|step| !self.battery.gearing.to_soc(&step).is_convex());
            let ways = linear.charging.into_iter().enumerate().zip(kinks).filter(|(_, kinked)| *kinked);
            let ways = ways.map(|(way, _)| way).collect();
            if let Some(solved) = watch.aside(|watch| self.solve(ways, watch))? {
                self.adopt(solved, f64::INFINITY);
            }
        }
        Ok(())
    }

    fn run(&mut self, watch: &mut Watch) -> Result<()> {
        let (steps, rows) = (self.power.len(), self.market.rows(self.battery).rows.len());
        let budget = if steps <= DAY && rows == 0 { DAY_BUDGET } else { BUDGET };
        let most_nodes = budget / (steps + 8 + STEPS_PER_ROW * rows);
        let Some(root) = watch.aside(|watch| self.solve(Vec::new(), watch))? else { return Ok(()) };
        let root = self.adopt(root, f64::INFINITY);
        // Bounds are ordered by their bits, as excesses over a profit that are not negative.
        let floor = self.best.profit();
        let rank = |node: &Node, i: usize| ((node.bound - floor).max(0.0).to_bits(), i);
        let mut open = BinaryHeap::from([rank(&root, 0)]);
        self.nodes.push(root);
        let (mut next_review, mut last_gap) = (FIRST_REVIEW, f64::INFINITY);
        watch.stage(0.9);
        while let Some((_, i)) = open.pop() {
            let (bound, count) = (self.nodes[i].bound, self.nodes.len());
            let gap = self.best.priced.earnings.gap(bound, self.best.price_ceiling);
            let is_done = gap.min(self.best.gap()) <= MARGIN * self.best.tolerance;
            if is_done || count >= most_nodes || watch.expired() {
                break;
            }
            if count == 1 {
                last_gap = gap;
            } else if steps > DAY && count >= next_review {
                if gap > PROGRESS * std::mem::replace(&mut last_gap, gap) && count > FIRST_REVIEW * 2 {
                    break;
                }
                next_review *= 4;
            }
            let Some(step) = self.nodes[i].doubt.filter(|&t| self.nodes[i].ways.iter().all(|way| way.0 != t))
            else {
                continue;
            };
            let ways = |charging| [&self.nodes[i].ways[..], &[(step, charging)]].concat();
            let solved =
                threads::map(watch, [ways(false), ways(true)], |ways, watch| self.solve(ways, watch))?;
            let children: Vec<_> =
                solved.into_iter().flatten().map(|child| self.adopt(child, bound)).collect();
            if let Ok([down, up]) = <[Node; 2]>::try_from(children) {
                open.extend([rank(&down, count), rank(&up, count + 1)]);
                self.nodes.extend([down, up]);
                self.nodes[i].children = Some(count);
            }
            watch.advance(count as f64 / most_nodes as f64);
        }
        let mut tree = Vec::new();
        let bound = self.write(0, &mut tree);
        if bound < self.best.proof.bound {
            (self.best.proof.bound, self.best.proof.branches) = (bound, tree);
        }
        Ok(())
    }

    /// `None` if the directions have tightened a row beyond what can be met.
    fn solve(&self, ways: Vec<(usize, bool)>, watch: &mut Watch) -> Result<Option<Solved>> {
        let market = self.market.with(ways.iter().copied(), self.battery.gearing);
        let turnover = self.best.priced.earnings.turnover(self.best.price_ceiling);
        let cutoff = Some(self.best.profit() + CLOSED * self.best.tolerance * turnover);
        let mut power = vec![0.0; self.power.len()];
        match solve(self.battery, &market, Request { cutoff, ..self.request }, &mut power, watch) {
            Err(Error::Infeasible { .. } | Error::OutOfReach { .. }) => Ok(None),
            solution => Ok(Some((ways, solution?, power))),
        }
    }

    /// Keeps a node's schedule if it is the best so far. `bound` is that of its parent.
    fn adopt(&mut self, (ways, solution, power): Solved, bound: f64) -> Node {
        if solution.profit() > self.best.profit() {
            self.power.copy_from_slice(&power);
            (self.best.priced, self.best.held) = (solution.priced, solution.held);
        }
        let proof = solution.proof;
        // A solve's own tree is its one node, after the mark that it does not split.
        let prices = proof.branches[1..].to_vec();
        Node { ways, bound: bound.min(proof.bound), prices, doubt: proof.doubt, children: None }
    }

    /// Writes a node and all below it, and returns the bound that they prove.
    fn write(&self, i: usize, tree: &mut Vec<f64>) -> f64 {
        let node = &self.nodes[i];
        write_tree(tree, &node.prices, node.children.and(node.doubt));
        node.children.map_or(node.bound, |first| self.write(first, tree).max(self.write(first + 1, tree)))
    }
}
