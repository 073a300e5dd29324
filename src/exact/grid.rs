//! Step costs and wear on a lattice that divides the SoC range into 2^depth units.

use std::hint::select_unpredictable;

use super::pass::{Ladder, Point, Rungs, Shift};
use super::slopes::Slopes;
use super::springs::Springs;
use crate::cpu::smaller;
use crate::error::Result;
use crate::problem::{CHARGE, DISCHARGE, StepCost, Store};
use crate::watch::Watch;

/// Lengths are rounded from fixed-point shares of the SoC range with this many bits.
const BITS: u32 = 50;
/// The finest lattice. Its unit is near the rounding of an SoC in floating point.
pub const MAX_DEPTH: u32 = 46;
/// As a share of the price ceiling: above the rounding of a pass, and far below any tolerance.
const FRICTION: f64 = 1.0 / (1_u64 << 47) as f64;

/// One step on the lattice, by side.
pub struct Room<const N: usize> {
    /// The size of the move at which each piece ends.
    pub ends: [[i64; N]; 2],
    /// Net of the end value.
    slopes: [[f64; N]; 2],
}

/// A move that uses up some pieces of one side and no more, so that it ends on a kink.
#[derive(Clone, Copy)]
pub struct Kink {
    pub side: usize,
    pub pieces: usize,
}

impl<const N: usize> Room<N> {
    /// The market's cost of going from a move of `from` units to one more.
    #[inline]
    pub fn slope(&self, from: i64) -> f64 {
        let (side, size) = (usize::from(from >= 0), from ^ (from >> 63));
        let passed = self.ends[side].iter().filter(|&&end| end <= size).count();
        // A choice between two floats would compile to a branch, and this one is hard to predict.
        const BEYOND: [f64; 4] = [-0.0, f64::NEG_INFINITY, -0.0, f64::INFINITY];
        self.slopes[side][passed.min(N - 1)] + BEYOND[2 * side + passed / N]
    }

    /// Places each kink at its true distance from a move of `change` in SoC, which is `units` here.
    ///
    /// Where a unit is larger than a step's room, the rooms would all round to nothing. So each side
    /// hands on to the next step, in `carries`, what rounding took from its far end.
    #[inline(always)]
    pub fn set_around(
        &mut self,
        step: &StepCost<N>,
        (change, units): (f64, i64),
        per_unit: f64,
        carries: &mut [f64; 2],
    ) {
        for side in [DISCHARGE, CHARGE] {
            let is_taken = (side == CHARGE) == (change > 0.0);
            let (size, units) = if is_taken { (change.abs() * per_unit, units.abs()) } else { (0.0, 0) };
            let (mut length, mut rest) = (0.0, 0.0);
            for (end, piece) in self.ends[side].iter_mut().zip(step.side(side)) {
                length += piece.length;
                rest = smaller(length * per_unit - size, (2_i64 << BITS) as f64);
                let nearness = if length * per_unit < 1.0 && rest > 1e-9 { carries[side] } else { 0.5 };
                *end = if length > 0.0 { (units as f64 + rest + nearness) as i64 } else { 0 }.max(0);
            }
            if length * per_unit < 1.0 && rest > 1e-9 {
                carries[side] = carries[side] + rest - f64::from(carries[side] + rest >= 1.0);
            }
            self.ends[side][N - 1] = self.ends[side][N - 1].max(units);
            (1..N)
                .rev()
                .for_each(|i| self.ends[side][i - 1] = self.ends[side][i - 1].min(self.ends[side][i]));
        }
    }

    /// The lowest move and the highest.
    #[inline]
    pub fn reach(&self) -> (i64, i64) {
        (-self.ends[DISCHARGE][N - 1], self.ends[CHARGE][N - 1])
    }

    /// The number of pieces that a move goes past, and its kink if it ends on one.
    #[inline]
    pub fn locate(&self, change: i64) -> (usize, Option<Kink>) {
        let (side, size) = (usize::from(change > 0), change.abs());
        let passed = self.ends[side].iter().filter(|&&end| end < size).count();
        let on_kink = (size == 0) | self.ends[side].iter().fold(false, |on, &end| on | (end == size));
        (passed, on_kink.then_some(Kink { side, pieces: passed + usize::from(size > 0) }))
    }
}

/// Rounds one step after another to whole units.
///
/// Each rounding error is carried on, because errors that pile up along a run at full power would
/// each cost a pass. The pieces that the path uses up share one carry, so a stretch of such moves
/// stays within half a unit of its true course.
pub struct Rounding<const N: usize> {
    scale: f64,
    spare: u32,
    used: i64,
    unused: [[i64; N]; 2],
}

impl<const N: usize> Rounding<N> {
    /// Restates `room` in the new unit, and returns the move that ends on `kink`.
    #[inline(always)]
    pub fn round(&mut self, room: &mut Room<N>, step: &StepCost<N>, kink: Option<Kink>) -> Option<i64> {
        let Kink { side: taken, pieces } = kink.unwrap_or(Kink { side: CHARGE, pieces: 0 });
        let mut moved = 0;
        for (side, sign) in [(DISCHARGE, -1), (CHARGE, 1)] {
            let mut end = 0;
            for (i, piece) in step.side(side).iter().enumerate() {
                if piece.length != 0.0 {
                    let (used, unused) = ((side == taken) & (i < pieces), &mut self.unused[side][i]);
                    // A piece longer than the range must stay so, or it would seem to bind.
                    let length = sign * smaller(piece.length * self.scale, (2_i64 << BITS) as f64) as i64;
                    let total = length + select_unpredictable(used, self.used, *unused);
                    let (units, carry) = (total >> self.spare, total & ((1 << self.spare) - 1));
                    self.used = select_unpredictable(used, carry, self.used);
                    *unused = select_unpredictable(used, *unused, carry);
                    moved += i64::from(used) * units;
                    end += sign * units;
                }
                room.ends[side][i] = end;
            }
        }
        self.used = select_unpredictable(kink.is_none(), 1 << (self.spare - 1), self.used);
        kink.map(|_| moved)
    }
}

/// The wear by the range of a cycle in units, less its linear part.
pub struct Wear<'a> {
    /// One unit, as a share of the SoC range.
    unit: f64,
    /// The wear's slope over the first unit of depth.
    first_slope: f64,
    slopes: Slopes<'a>,
}

impl Ladder for Wear<'_> {
    /// Slopes at the middle of a unit keep the lattice cost convex and subtract no near equals.
    #[inline(always)]
    fn rungs(&self, range: i64) -> Rungs {
        let slope = |units: f64| self.slopes.at(units * self.unit) - self.first_slope;
        Rungs { shallower: slope(range as f64 - 0.5), deeper: slope(range as f64 + 0.5) }
    }
}

pub struct Grid<'a, const N: usize> {
    pub depth: u32,
    /// One unit of the lattice, in SoC.
    pub unit: f64,
    pub per_unit: f64,
    pub price_ceiling: f64,
    /// By the index of the point that the step leads to. Those of the past are empty.
    pub rooms: Vec<Room<N>>,
    pub wear: Wear<'a>,
    pub springs: Springs,
    /// How far the real SoC, which the springs act on, lies above each point's level.
    pub offsets: Vec<f64>,
    /// The index of the point at which the horizon starts.
    pub start: usize,
    store: &'a Store,
}

impl<'a, const N: usize> Grid<'a, N> {
    pub fn new(steps: &[StepCost<N>], store: &'a Store, tolerance: f64, watch: &mut Watch) -> Result<Self> {
        let past = store.past.len();
        let rooms = (0..past + steps.len()).map(|index| {
            let step = index.checked_sub(past).map_or_else(StepCost::default, |t| steps[t]);
            let slopes =
                [step.discharge, step.charge].map(|side| side.map(|piece| piece.slope - store.end_value));
            Room { ends: [[0; N]; 2], slopes }
        });
        Ok(Self {
            depth: 0,
            unit: store.span(),
            per_unit: 1.0 / store.span(),
            price_ceiling: store.price_ceiling(steps),
            offsets: Vec::new(),
            rooms: watch.collect(rooms)?,
            wear: Wear { unit: 1.0, first_slope: 0.0, slopes: Slopes::new(store, tolerance) },
            springs: Springs::default(),
            start: past - 1,
            store,
        })
    }

    /// The caller must then round every room anew.
    pub fn set_depth(&mut self, depth: u32) -> Rounding<N> {
        let share = 1.0 / (1_i64 << depth) as f64;
        (self.depth, self.unit, self.wear.unit) = (depth, share * self.store.span(), share);
        self.per_unit = 1.0 / self.unit;
        self.wear.slopes.extend_to(0.5 * share);
        self.wear.first_slope = self.wear.slopes.at(0.5 * share);
        let (spare, half) = (BITS - depth, 1 << (BITS - depth - 1));
        Rounding {
            scale: (1_i64 << BITS) as f64 / self.store.span(),
            spare,
            used: half,
            unused: [[half; N]; 2],
        }
    }

    /// The level of the upper SoC limit. The lower one is 0.
    pub fn top(&self) -> i64 {
        1 << self.depth
    }

    #[inline]
    pub fn level(&self, soc: f64) -> i64 {
        (((soc - self.store.min) * self.per_unit + 0.5) as i64).max(0).min(self.top())
    }

    /// The level of a point at `soc`, whose offset is noted.
    #[inline]
    pub fn place(&mut self, index: usize, soc: f64) -> i64 {
        let level = self.level(soc);
        self.offsets[index] = soc - self.store.min - level as f64 * self.unit;
        level
    }

    pub fn shifts(&self) -> [Shift; 2] {
        let friction = (FRICTION * self.price_ceiling).max(f64::MIN_POSITIVE);
        [(true, self.top()), (false, 0)].map(|(up, limit)| Shift { up, limit, friction })
    }

    /// The linear part of the wear in going from a move of `from` units to one more.
    #[inline]
    pub fn linear_wear(&self, from: i64) -> f64 {
        self.wear.first_slope * ((from >> 63) as f64 + 0.5)
    }

    /// The cost of one unit more and one unit less than `change`, in the step to a point.
    #[inline(always)]
    pub fn margins(&self, index: usize, change: i64) -> [f64; 2] {
        let room = &self.rooms[index];
        let mut slopes = [room.slope(change - 1), room.slope(change)];
        if !self.springs.is_empty() {
            let real = change as f64 * self.unit + (self.offsets[index] - self.offsets[index - 1]);
            let sides = [usize::from(change > 0), usize::from(change >= 0)];
            let middles = [real - 0.5 * self.unit, real + 0.5 * self.unit];
            slopes = self.springs.at_step(index - self.start - 1, sides, middles, slopes);
        }
        [slopes[1] + self.linear_wear(change), -(slopes[0] + self.linear_wear(change - 1))]
    }

    /// Gives each free point of a path without springs its own cost of a move in this direction.
    pub fn face(&self, points: &mut [Point], shift: Shift) {
        let end = points.len() - usize::from(self.store.end.is_some());
        for point in &mut points[self.start + 1..end] {
            point.own = shift.own_cost(point.level);
        }
    }

    /// The cost of moving a point that is not pinned from `level`.
    #[inline(always)]
    pub fn own_cost(&self, index: usize, level: i64, shift: Shift) -> f64 {
        let mut cost = shift.own_cost(level);
        if !self.springs.is_empty() {
            let sign = if shift.up { 1.0 } else { -1.0 };
            let soc = self.store.min + (level as f64 + 0.5 * sign) * self.unit + self.offsets[index];
            cost += sign * self.springs.at_point(index - self.start, soc);
        }
        cost
    }
}
