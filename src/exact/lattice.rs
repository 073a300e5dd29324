//! The optimal path on ever finer lattices, for convex steps.

use super::descent::{BATCH, Descent};
use super::grid::Grid;
use super::idle;
use super::pass::Point;
use crate::error::Result;
use crate::problem::{StepCost, Store};
use crate::schedule::bend_to_end;
use crate::threads;
use crate::watch::Watch;

/// From this many steps on, the unit is quartered at a time, the directions take turns, and idle
/// steps are left out. Each saves passes but may pick another of several equally good schedules,
/// so shorter horizons, whose schedules users read step by step, keep to one plain order.
const LONG: usize = 2_000;

pub struct Lattice<'a, const N: usize> {
    steps: &'a [StepCost<N>],
    store: &'a Store,
    grid: Grid<'a, N>,
    /// The past, and then one point per step.
    points: Vec<Point>,
    /// 0, 1, 2 and so on: the whole path, where a shorter one names its points.
    indices: Vec<u32>,
    descent: Descent,
}

impl<'a, const N: usize> Lattice<'a, N> {
    /// Starts with an idle path, on the lattice of two units.
    pub fn new(
        steps: &'a [StepCost<N>],
        store: &'a Store,
        tolerance: f64,
        watch: &mut Watch,
    ) -> Result<Self> {
        let grid = Grid::new(steps, store, tolerance, watch)?;
        let pinned = Point { level: 0, margins: [f64::INFINITY; 2], own: f64::INFINITY };
        let mut lattice = Self {
            steps,
            store,
            points: watch.collect(std::iter::repeat_n(pinned, grid.rooms.len()))?,
            indices: watch.collect(0..grid.rooms.len() as u32)?,
            grid,
            descent: Descent::default(),
        };
        lattice.halve_unit(1, watch)?;
        Ok(lattice)
    }

    pub fn depth(&self) -> u32 {
        self.grid.depth
    }

    pub fn price_ceiling(&self) -> f64 {
        self.grid.price_ceiling
    }

    /// Goes to the next lattice on the way to `depth` and finds the optimum there, unless time runs out.
    pub fn refine(&mut self, depth: u32, watch: &mut Watch) -> Result<()> {
        let is_long = self.steps.len() >= LONG;
        let halvings = if is_long && (depth - self.depth()).is_multiple_of(2) { 2 } else { 1 };
        self.halve_unit(halvings, watch)?;
        let Self { grid, points, indices, descent, .. } = self;
        while is_long && let Some(kept) = idle::worth_keeping(points, grid) {
            let mut part = watch.collect(kept.iter().map(|&place| points[place as usize]))?;
            descent.finish((&mut part, &kept), grid, true, watch)?;
            if idle::restore(points, &part, &kept, grid) {
                return Ok(());
            }
        }
        descent.finish((points, indices), grid, is_long, watch)
    }

    /// Goes to a finer lattice, and clips the path to the newly rounded steps.
    fn halve_unit(&mut self, halvings: u32, watch: &mut Watch) -> Result<()> {
        let Self { grid, store, points, .. } = self;
        let (start, mut rounding) = (grid.start, grid.set_depth(grid.depth + halvings));
        let top = grid.top();

        let mut levels = Vec::with_capacity(points.len());
        levels.extend(store.past.iter().map(|&soc| grid.level(soc)));
        let mut level = levels[start];
        let (mut lowest, mut highest) = (level, level);
        for (ends, (room, step)) in
            points[start..].windows(2).zip(grid.rooms[start + 1..].iter_mut().zip(self.steps))
        {
            let kink = room.locate(ends[1].level - ends[0].level).1;
            let change = rounding.round(room, step, kink).unwrap_or((ends[1].level << halvings) - level);
            let (least, most) = room.reach();
            level = (level + change.max(least).min(most)).max(0).min(top);
            levels.push(level);
            watch.tick(1)?;
            (lowest, highest) = ((lowest + least).max(0), (highest + most).min(top));
        }
        if let Some(end) = store.end {
            let room = |t: usize| {
                let (least, most) = grid.rooms[start + 1 + t].reach();
                (most, -least)
            };
            bend_to_end(&mut levels[start..], grid.level(end).clamp(lowest, highest), room);
        }
        points.iter_mut().zip(&levels[..=start]).for_each(|(point, &level)| point.level = level);
        let batches = points[start + 1..].chunks_mut(BATCH).enumerate();
        threads::each(watch, batches, |(batch, points), watch| {
            let first = start + 1 + batch * BATCH;
            for ((point, ends), i) in points.iter_mut().zip(levels[first - 1..].windows(2)).zip(first..) {
                (point.level, point.margins) = (ends[1], grid.margins(i, ends[1] - ends[0]));
            }
            watch.tick(points.len())
        })
    }

    /// The path within the true limits: the start, and the SoC after each step.
    pub fn soc(&self, watch: &mut Watch) -> Result<Vec<f64>> {
        let Self { grid, store, .. } = self;
        let mut level = store.initial();
        let mut soc = Vec::with_capacity(self.steps.len() + 1);
        soc.push(level);
        let rooms = grid.rooms[grid.start + 1..].iter().zip(self.steps);
        for (ends, (room, step)) in self.points[grid.start..].windows(2).zip(rooms) {
            let change = ends[1].level - ends[0].level;
            let (side, sign) = (step.side(usize::from(change > 0)), change.signum() as f64);
            // A move that ends on a kink keeps to the true kink. Any other makes up the rounding.
            let (passed, kink) = room.locate(change);
            let from: f64 = side[..passed].iter().map(|piece| piece.length).sum();
            let to = from + side[passed].length;
            let wanted = sign * (store.min + ends[1].level as f64 * grid.unit - level);
            let amount = if kink.is_some() { to } else { wanted.clamp(from, to) };
            level = (level + sign * amount).clamp(store.min, store.max);
            soc.push(level);
            watch.tick(1)?;
        }
        if let Some(end) = store.end {
            let room = |t: usize| self.steps[t].rooms();
            bend_to_end(&mut soc, end, room);
        }
        Ok(soc)
    }

    /// What one free unit of SoC in each step would be worth. The step itself takes it up, or an
    /// interval moves up or down, or it is thrown away at the price ceiling.
    pub fn prices(&mut self, watch: &mut Watch) -> Result<Vec<f64>> {
        let (first, ceiling) = (self.grid.start + 1, self.grid.price_ceiling);
        let change = |points: &[Point], i: usize| points[i].level - points[i - 1].level;
        let give_up = |grid: &Grid<N>, i: usize, change: i64| (-grid.rooms[i].slope(change - 1)).min(ceiling);

        for i in first..self.points.len() {
            let change = change(&self.points, i);
            self.points[i].margins[1] = give_up(&self.grid, i, change) - self.grid.linear_wear(change - 1);
            watch.tick(1)?;
        }
        let mut least = vec![f64::INFINITY; self.points.len()];
        for shift in self.grid.shifts() {
            self.grid.face(&mut self.points, shift);
            self.descent.pass.absorb(&self.points, shift.up, &self.grid.wear, &mut least, watch)?;
        }
        let Self { grid, points, .. } = self;
        let prices = (first..points.len()).map(|i| {
            let change = change(points, i);
            points[i].margins = grid.margins(i, change);
            self.store.end_value - give_up(grid, i, change).min(least[i] + grid.linear_wear(change))
        });
        watch.collect(prices)
    }
}
