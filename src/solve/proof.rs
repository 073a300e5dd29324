//! A schedule's earnings, the prices that bound all other schedules, and how near the two are.

use std::collections::BTreeMap;

use crate::battery::Battery;
use crate::bound::branches::{tree_bound, write_node, write_tree};
use crate::bound::{self, Half, Prices, Shadow};
use crate::error::Result;
use crate::exact::halves::Halved;
use crate::markets::Market;
use crate::problem::Rows;
use crate::schedule::Priced;
use crate::watch::Watch;

/// A negative gap of this size is rounding.
const ROUNDING: f64 = 1e-9;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Status {
    Optimal,
    TimeLimit,
    /// Some steps would gain by charging and discharging at once, and the bound lets them.
    Nonconvex,
    /// More work stopped narrowing the gap.
    Stalled,
}

#[derive(Default)]
pub struct Proof {
    pub bound: f64,
    /// Per unit of SoC. Each holds for its count of steps, or for one if there are no counts.
    pub prices: Vec<f64>,
    pub counts: Vec<u32>,
    pub shadow: BTreeMap<String, Vec<f64>>,
    /// False if the bound lets some step charge and discharge at once.
    pub convex: bool,
    /// Empty, or the tree that `bound` rests on where it is tighter than those prices.
    pub branches: Vec<f64>,
    /// The step whose direction the bound is most in doubt about.
    pub doubt: Option<usize>,
}

impl Proof {
    pub fn prices(&self) -> Prices<'_> {
        Prices { values: &self.prices, counts: &self.counts }
    }

    pub fn shadow(&self) -> Shadow<'_> {
        self.shadow.iter().map(|(name, prices)| (name.as_str(), prices.as_slice())).collect()
    }

    /// Works out the bound from the market's own data, and takes a tighter one from `halved` if it
    /// gives one. `cells` are the prices of the merged steps, where they are not the proof's own. A
    /// node of a tree is always written out.
    pub(super) fn settle<const N: usize>(
        &mut self,
        (battery, market, rows): (&Battery, &impl Market<N>, &Rows),
        (cells, halved): (Option<Prices>, Option<&Halved>),
        is_node: bool,
        watch: &mut Watch,
    ) -> Result<()> {
        self.bound = bound::upper_bound(battery, market, self.prices(), &self.shadow(), watch)?;
        let cells = cells.unwrap_or(self.prices());
        let firsts =
            || cells.runs().scan(0, |next, (_, count)| Some(std::mem::replace(next, *next + count as usize)));
        let tree = |values: &[f64], halves: &[Half]| {
            let mut tree = Vec::new();
            write_tree(
                &mut tree,
                &write_node(battery, rows, Prices { values, ..cells }, halves, &self.shadow()),
                None,
            );
            tree
        };
        let mut best = (self.bound, if is_node { tree(cells.values, &[]) } else { Vec::new() }, self.doubt);
        if let Some(halved) = halved {
            let firsts: Vec<usize> = firsts().collect();
            let halves: Vec<Half> =
                halved.halves.iter().map(|half| Half { step: firsts[half.step], ..*half }).collect();
            let tree = tree(&halved.prices, &halves);
            let bound = tree_bound(battery, market, &tree, watch)?;
            if bound < self.bound {
                best = (bound, tree, halved.doubt.or(self.doubt));
            }
        }
        (self.bound, self.branches, self.doubt) =
            (best.0, best.1, best.2.and_then(|step| firsts().nth(step)));
        Ok(())
    }

    /// Gives each family of rows its shadow prices, all zero.
    pub(super) fn add_families(&mut self, rows: &Rows) {
        self.shadow.extend(rows.families.iter().map(|family| (family.name.clone(), vec![0.0; family.slots])));
    }
}

pub struct Solution {
    pub priced: Priced,
    /// The amounts that the schedule holds beside its power.
    pub held: Vec<f64>,
    pub proof: Proof,
    pub tolerance: f64,
    pub price_ceiling: f64,
}

impl Solution {
    pub fn profit(&self) -> f64 {
        self.priced.earnings.profit()
    }

    /// A tight bound and the profit are sums in different orders, and can cross in the last digits.
    /// A bound that is wrong by more than that must stay visible.
    pub fn bound(&self) -> f64 {
        let gap = self.priced.earnings.gap(self.proof.bound, self.price_ceiling);
        if (-ROUNDING..0.0).contains(&gap) { self.profit() } else { self.proof.bound }
    }

    pub fn gap(&self) -> f64 {
        self.priced.earnings.gap(self.bound(), self.price_ceiling)
    }

    pub fn is_proven(&self) -> bool {
        (0.0..=self.tolerance).contains(&self.gap())
    }

    pub fn status(&self, watch: &Watch) -> Status {
        if self.is_proven() {
            Status::Optimal
        } else if watch.expired() {
            Status::TimeLimit
        } else if self.proof.convex {
            Status::Stalled
        } else {
            Status::Nonconvex
        }
    }

    /// Keeps the better schedule and the tighter proof. `power` and `other_power` are their schedules.
    pub(super) fn take_best(&mut self, other: Self, power: &mut [f64], other_power: &[f64]) {
        if other.profit() > self.profit() {
            power.copy_from_slice(other_power);
            (self.priced, self.held) = (other.priced, other.held);
        }
        if other.proof.bound < self.proof.bound {
            self.proof = other.proof;
        }
    }
}
