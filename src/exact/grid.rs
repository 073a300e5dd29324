//! Step costs and wear on a lattice that divides the SoC range into 2^depth units.

use super::pass::Rungs;
use super::slopes::Slopes;
use crate::error::Result;
use crate::problem::{StepCost, Store};
use crate::watch::Watch;

/// Lengths are rounded from fixed-point shares of the SoC range with this many bits.
const BITS: u32 = 50;
/// The finest lattice. Its unit is near the rounding of an SoC in floating point.
pub const MAX_DEPTH: u32 = 46;

/// One step on the lattice.
pub struct Room {
    /// The moves at which the outer and inner discharge pieces and the inner and outer charge
    /// pieces end.
    pub ends: [i64; 4],
    /// In the same order, net of the end value.
    slopes: [f64; 4],
}

impl Room {
    /// The market's cost of going from a move of `from` units to one more.
    #[inline]
    pub fn slope(&self, from: i64) -> f64 {
        let [a, b, c, d] = self.slopes;
        let passed = self.ends.iter().filter(|&&end| end <= from).count() + usize::from(0 <= from);
        [f64::NEG_INFINITY, a, b, c, d, f64::INFINITY][passed]
    }
}

/// Rounds one step after another to whole units.
///
/// Each rounding error is carried on, because errors that pile up along a run at full power would
/// each cost a pass. The pieces that the path uses up share one carry, so a stretch of such moves
/// stays within half a unit of its true course.
pub struct Rounding {
    scale: f64,
    spare: u32,
    used: i64,
    unused: [i64; 4],
}

impl Rounding {
    /// Restates `room` in the new unit. If the move `change` ended on a kink, returns the new move
    /// that does.
    #[inline]
    pub fn round(&mut self, room: &mut Room, step: &StepCost, change: i64) -> Option<i64> {
        let old = room.ends;
        let on_kink = (change == 0) | old.contains(&change);
        let used = [
            (change == old[0]) & (old[0] < old[1]),
            change <= old[1],
            change >= old[2],
            (change == old[3]) & (old[3] > old[2]),
        ];
        let ([d0, d1], [c0, c1]) = (step.discharge, step.charge);
        let mut lengths = [0; 4];
        let mut moved = 0;
        for (i, piece) in [d1, d0, c0, c1].iter().enumerate() {
            if piece.length == 0.0 {
                continue;
            }
            let sign = if i < 2 { -1 } else { 1 };
            let used = on_kink & used[i] & (change * sign > 0);
            // A piece longer than the range must stay so, or it would seem to bind.
            let length = sign * (piece.length * self.scale).min((2_i64 << BITS) as f64) as i64;
            let total = length + if used { self.used } else { self.unused[i] };
            lengths[i] = total >> self.spare;
            let carry = total & ((1 << self.spare) - 1);
            self.used = if used { carry } else { self.used };
            self.unused[i] = if used { self.unused[i] } else { carry };
            moved += i64::from(used) * lengths[i];
        }
        let [d1, d0, c0, c1] = lengths;
        room.ends = [d1 + d0, d0, c0, c0 + c1];
        if !on_kink {
            self.used = 1 << (self.spare - 1);
        }
        on_kink.then_some(moved)
    }
}

pub struct Grid<'a> {
    pub depth: u32,
    /// One unit, as a share of the SoC range.
    pub unit: f64,
    /// By the index of the point that the step leads to. Those of the past are empty.
    pub rooms: Vec<Room>,
    /// The wear's slope over the first unit of depth.
    first_slope: f64,
    slopes: Slopes<'a>,
    span: f64,
}

impl<'a> Grid<'a> {
    pub fn new(steps: &[StepCost], store: &'a Store, tolerance: f64, watch: &mut Watch) -> Result<Self> {
        let past = store.past.len();
        let rooms = (0..past + steps.len()).map(|index| {
            let step = index.checked_sub(past).map_or_else(StepCost::default, |t| steps[t]);
            let ([d0, d1], [c0, c1]) = (step.discharge, step.charge);
            Room { ends: [0; 4], slopes: [d1, d0, c0, c1].map(|piece| piece.slope - store.end_value) }
        });
        let slopes = Slopes::new(store, tolerance);
        Ok(Self {
            depth: 0,
            unit: 1.0,
            rooms: watch.collect(rooms)?,
            first_slope: 0.0,
            slopes,
            span: store.span(),
        })
    }

    /// The caller must then round every room anew.
    pub fn halve_unit(&mut self) -> Rounding {
        self.depth += 1;
        self.unit *= 0.5;
        self.slopes.extend_to(0.5 * self.unit);
        self.first_slope = self.slopes.at(0.5 * self.unit);
        let spare = BITS - self.depth;
        Rounding {
            scale: (1_i64 << BITS) as f64 / self.span,
            spare,
            used: 1 << (spare - 1),
            unused: [1 << (spare - 1); 4],
        }
    }

    /// The level of the upper SoC limit. The lower one is 0.
    pub fn top(&self) -> i64 {
        1 << self.depth
    }

    /// The linear part of the wear in going from a move of `from` units to one more.
    #[inline]
    pub fn linear_wear(&self, from: i64) -> f64 {
        self.first_slope * [-0.5, 0.5][usize::from(from >= 0)]
    }

    /// The cost of one unit more and one unit less than `change`, in the step to a point.
    #[inline]
    pub fn margins(&self, index: u32, change: i64) -> [f64; 2] {
        let room = &self.rooms[index as usize];
        let slope = |from| room.slope(from) + self.linear_wear(from);
        [slope(change), -slope(change - 1)]
    }

    /// Slopes at the middle of a unit keep the lattice cost convex and subtract no near equals.
    #[inline]
    pub fn rungs(&self, range: i64) -> Rungs {
        let slope = |units: f64| self.slopes.at(units * self.unit) - self.first_slope;
        Rungs { shallower: slope(range as f64 - 0.5), deeper: slope(range as f64 + 0.5) }
    }
}
