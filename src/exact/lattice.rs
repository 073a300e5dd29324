//! The optimal path on ever finer lattices, for convex steps.

use super::descent::Descent;
use super::grid::Grid;
use super::pass::{Point, Shift};
use crate::error::Result;
use crate::problem::{StepCost, Store};
use crate::schedule::bend_to_end;
use crate::watch::Watch;

/// As a share of the price ceiling: above the rounding of a pass, and far below any tolerance.
const FRICTION: f64 = 1.0 / (1_u64 << 47) as f64;

pub struct Lattice<'a> {
    steps: &'a [StepCost],
    store: &'a Store,
    pub price_ceiling: f64,
    grid: Grid<'a>,
    /// The past, and then one point per step.
    points: Vec<Point>,
    descent: Descent,
}

impl<'a> Lattice<'a> {
    pub fn new(steps: &'a [StepCost], store: &'a Store, tolerance: f64, watch: &mut Watch) -> Result<Self> {
        let grid = Grid::new(steps, store, tolerance, watch)?;
        let points = (0..grid.rooms.len()).map(|index| Point {
            level: 0,
            margins: [f64::INFINITY; 2],
            index: index as u32,
            pinned: index < store.past.len(),
        });
        let mut lattice = Self {
            steps,
            store,
            price_ceiling: store.price_ceiling(steps),
            points: watch.collect(points)?,
            grid,
            descent: Descent::default(),
        };
        lattice.halve_unit(watch)?;
        Ok(lattice)
    }

    pub fn depth(&self) -> u32 {
        self.grid.depth
    }

    /// Goes one lattice finer and finds the optimum there, unless time runs out.
    ///
    /// The lattice cost is L-natural convex, so a path is optimal when no set gains by moving up
    /// and none by moving down. Moving down creates no new gain in moving up.
    pub fn refine(&mut self, watch: &mut Watch) -> Result<()> {
        self.halve_unit(watch)?;
        for shift in self.shifts() {
            self.descent.settle(&mut self.points, &self.grid, shift, true, watch)?;
        }
        Ok(())
    }

    fn shifts(&self) -> [Shift; 2] {
        let friction = (FRICTION * self.price_ceiling).max(f64::MIN_POSITIVE);
        [(true, self.grid.top()), (false, 0)].map(|(up, limit)| Shift { up, limit, friction })
    }

    /// Goes one lattice finer, and clips the path to the newly rounded steps.
    fn halve_unit(&mut self, watch: &mut Watch) -> Result<()> {
        let Self { grid, store, .. } = self;
        let start = store.past.len() - 1;
        let mut rounding = grid.halve_unit();
        let top = grid.top();
        let level_of =
            |soc: f64| (((soc - store.min) / store.span() * top as f64).round() as i64).clamp(0, top);

        let mut levels = Vec::with_capacity(self.points.len());
        levels.extend(store.past.iter().map(|&soc| level_of(soc)));
        let mut level = levels[start];
        let (mut lowest, mut highest) = (level, level);
        let rooms = grid.rooms[start + 1..].iter_mut().zip(self.steps);
        for (ends, (room, step)) in self.points[start..].windows(2).zip(rooms) {
            let kink = rounding.round(room, step, ends[1].level - ends[0].level);
            let change = kink.unwrap_or(2 * ends[1].level - level);
            level = (level + change.max(room.ends[0]).min(room.ends[3])).max(0).min(top);
            levels.push(level);
            watch.tick(1)?;
            lowest = (lowest + room.ends[0]).max(0);
            highest = (highest + room.ends[3]).min(top);
        }
        if let Some(end) = store.end {
            let rooms = &grid.rooms[start + 1..];
            let room = |t: usize| (rooms[t].ends[3], -rooms[t].ends[0]);
            bend_to_end(&mut levels[start..], level_of(end).clamp(lowest, highest), room);
            self.points[levels.len() - 1].pinned = true;
        }
        for (i, point) in self.points.iter_mut().enumerate() {
            point.level = levels[i];
            if i > start {
                point.margins = grid.margins(point.index, levels[i] - levels[i - 1]);
            }
            watch.tick(1)?;
        }
        Ok(())
    }

    /// The path within the true limits: the start, and the SoC after each step.
    pub fn soc(&self, watch: &mut Watch) -> Result<Vec<f64>> {
        let Self { grid, store, .. } = self;
        let start = store.past.len() - 1;
        let mut level = store.initial();
        let mut soc = Vec::with_capacity(self.steps.len() + 1);
        soc.push(level);
        for (ends, step) in self.points[start..].windows(2).zip(self.steps) {
            let change = ends[1].level - ends[0].level;
            let room = grid.rooms[ends[1].index as usize].ends;
            let (side, inner, outer, sign) = if change > 0 {
                (step.charge, room[2], room[3], 1.0)
            } else {
                (step.discharge, -room[1], -room[0], -1.0)
            };
            // A move that ends on a kink keeps to the true kink. Any other makes up the rounding.
            let (kink, full) = (side[0].length, side[0].length + side[1].length);
            let wanted = sign * (store.min + ends[1].level as f64 * grid.unit * store.span() - level);
            let amount = match change.abs() {
                0 => 0.0,
                units if units < inner => wanted.clamp(0.0, kink),
                units if units == inner => kink,
                units if units < outer => wanted.clamp(kink, full),
                _ => full,
            };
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
        let (first, shifts) = (self.store.past.len(), self.shifts());
        let Self { grid, points, .. } = self;
        let change = |points: &[Point], i: usize| points[i].level - points[i - 1].level;
        let give_up = |i: usize, change: i64| (-grid.rooms[i].slope(change - 1)).min(self.price_ceiling);

        for i in first..points.len() {
            let change = change(points, i);
            points[i].margins[1] = give_up(i, change) - grid.linear_wear(change - 1);
            watch.tick(1)?;
        }
        let mut least = vec![f64::INFINITY; points.len()];
        for shift in shifts {
            let rungs = |range| grid.rungs(range);
            self.descent.pass.absorb(points, shift, &rungs, &mut least, watch)?;
        }
        let prices = (first..points.len()).map(|i| {
            let change = change(points, i);
            points[i].margins = grid.margins(i as u32, change);
            self.store.end_value - give_up(i, change).min(least[i] + grid.linear_wear(change))
        });
        watch.collect(prices)
    }
}
