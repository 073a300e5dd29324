//! The best set of points to move by one unit, in linear time. `docs/pass.md` has a worked example.
//!
//! A min-plus dynamic program rides on the rainflow stack. Ties are the normal case at an optimum
//! and the moves break them either way, so equal ranges wait on the stack and close as one run.
//!
//! Cycles can be closed in any order. So a long path is cut into sections, which threads read
//! apart, and the first section then takes in the reversals that the others left open.

mod leg;
mod residue;
mod rules;
mod section;
mod tape;
#[cfg(test)]
mod tests;

pub use rules::Rungs;
use section::Section;
use tape::Table;

use crate::error::Result;
use crate::threads;
use crate::watch::Watch;

/// The points of a section.
pub const SECTION: usize = 1 << 13;
/// A path that is too short for two such sections is still cut in half, from this many points on.
const HALVED: usize = 1 << 11;

/// One SoC value on the lattice. The first of a path is pinned, with infinite margins.
#[derive(Clone, Copy, Debug)]
pub struct Point {
    pub level: i64,
    /// The cost of one unit more, and of one unit less, in the step that leads here.
    pub margins: [f64; 2],
    /// The cost of moving the point itself. It is infinite if the point is pinned or on its limit.
    pub own: f64,
}

/// A move by one unit.
#[derive(Clone, Copy, Debug)]
pub struct Shift {
    pub up: bool,
    /// The SoC limit in that direction.
    pub limit: i64,
    /// A tiny cost per moved point, so that ties resolve to the smallest set.
    pub friction: f64,
}

impl Shift {
    /// The cost of moving a free point from `level`, apart from any spring.
    #[inline(always)]
    pub fn own_cost(self, level: i64) -> f64 {
        // Positive floats are ordered as their bits are, and a maximum of integers takes no branch.
        let on_limit = u64::from(level == self.limit) * f64::INFINITY.to_bits();
        f64::from_bits(self.friction.to_bits().max(on_limit))
    }
}

/// Prices the wear less its linear part, which belongs in the points' margins.
pub trait Ladder: Sync {
    fn rungs(&self, range: i64) -> Rungs;
}

/// Holds the buffers, so that one pass after another allocates nothing.
pub struct Pass {
    section_points: usize,
    sections: Vec<Section>,
    in_use: usize,
}

impl Default for Pass {
    fn default() -> Self {
        Self { section_points: SECTION, sections: Vec::new(), in_use: 0 }
    }
}

impl Pass {
    /// Marks the best set in `moved`, and returns its change in cost: 0 if no set gains.
    pub fn best_set(
        &mut self,
        points: &[Point],
        up: bool,
        ladder: &impl Ladder,
        moved: &mut Vec<bool>,
        watch: &mut Watch,
    ) -> Result<f64> {
        let root = self.forward(points, up, ladder, watch)?;
        moved.clear();
        moved.resize(points.len(), false);
        let total = self.sections[0].total(root);
        if total >= 0.0 {
            return Ok(0.0);
        }
        self.backward(moved, (root, 0), watch, |section, roots, moved, watch| {
            section.choose(points, up, roots, moved, watch)
        })?;
        Ok(total)
    }

    /// Lowers `least[i]` to the cost at which the path takes up one free unit in the step to point
    /// i by moves in this direction. The step's own margin is not counted.
    pub fn absorb(
        &mut self,
        points: &[Point],
        up: bool,
        ladder: &impl Ladder,
        least: &mut [f64],
        watch: &mut Watch,
    ) -> Result<()> {
        let root = self.forward(points, up, ladder, watch)?;
        let outside = vec![-self.sections[0].total(root)];
        self.backward(least, (root, outside), watch, |section, roots, least, watch| {
            section.absorb(points, up, roots, least, watch)
        })
    }

    fn forward(
        &mut self,
        points: &[Point],
        up: bool,
        ladder: &impl Ladder,
        watch: &mut Watch,
    ) -> Result<Table> {
        // The first section is kept short, as the others wait for it on the way back.
        let count = (points.len() / self.section_points).max(1 + usize::from(points.len() >= HALVED));
        let cuts = (0..count).map(|i| i * points.len() / count).filter(|_| count > 1);
        let length = points.len() / count;
        let mut starts = vec![0];
        starts.extend(cuts.filter_map(|cut| Some(cut + next_turn(&points[cut..cut + length])?)));
        self.in_use = starts.len();
        if self.sections.len() < self.in_use {
            self.sections.resize_with(self.in_use, Section::default);
        }
        starts.push(points.len());
        let sections = &mut self.sections[..self.in_use];
        threads::each(watch, sections.iter_mut().zip(starts.windows(2)), |(section, span), watch| {
            section.read(points, span[0]..span[1], up, ladder, watch)
        })?;
        let (first, others) = sections.split_at_mut(1);
        first[0].finish(others, ladder, watch)
    }

    /// Goes back through the first section from its root, and then through the others from what it
    /// finds for the tables that it took from them. Each writes its own part of `marks`.
    fn backward<M: Send, T: Send>(
        &mut self,
        marks: &mut [M],
        root: (Table, T),
        watch: &mut Watch,
        work: impl Fn(&mut Section, Vec<(Table, T)>, &mut [M], &mut Watch) -> Result<Vec<(usize, Table, T)>>
        + Sync,
    ) -> Result<()> {
        let (first, others) = self.sections[..self.in_use].split_at_mut(1);
        let (own, mut marks) = marks.split_at_mut(first[0].len());
        let found = work(&mut first[0], vec![root], own, watch)?;
        let mut parts: Vec<_> = others
            .iter_mut()
            .map(|section| (marks.split_off_mut(..section.len()).unwrap_or_default(), Vec::new(), section))
            .collect();
        found.into_iter().for_each(|(section, table, value)| parts[section].1.push((table, value)));
        parts.retain(|(_, roots, _)| !roots.is_empty());
        threads::each(watch, parts, |(marks, roots, section), watch| {
            work(section, roots, marks, watch).map(drop)
        })
    }
}

/// The first point that is sure to start a leg, as it goes against the last move before it.
fn next_turn(points: &[Point]) -> Option<usize> {
    let mut moves =
        (1..points.len()).map(|i| (i, points[i].level.cmp(&points[i - 1].level))).filter(|m| m.1.is_ne());
    let (_, first) = moves.next()?;
    moves.find(|&(_, direction)| direction != first).map(|(i, _)| i)
}
