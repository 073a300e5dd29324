//! Moving the best set by one unit until no set gains.
//!
//! After the first few moves only scattered stretches still gain. Those are settled on a shorter
//! path in which everything else is pinned and cut down to its rainflow residue, so the number of
//! whole passes barely grows with the horizon.

use super::grid::Grid;
use super::pass::{Pass, Point, SECTION, Shift};
use super::residue::still_needed;
use crate::error::Result;
use crate::watch::Watch;
use crate::{cpu, threads};

/// Points are freed in blocks of this many.
const BLOCK: usize = 8;
/// A shorter path is tried when at most this share of the blocks would be free, in percent.
const MOST_FREE: usize = 35;
/// The points that a thread takes at a time.
pub const BATCH: usize = 2 * SECTION;

#[derive(Clone, Copy, PartialEq)]
enum Move {
    None,
    /// Points moved all along the path.
    Wide,
    /// Scattered stretches moved, and their surroundings were settled.
    Settled,
}

pub struct Descent {
    pub pass: Pass,
    moved: Vec<bool>,
    /// The points that passes may still visit. At 0 they stop.
    pub budget: usize,
}

impl Default for Descent {
    fn default() -> Self {
        Self { pass: Pass::default(), moved: Vec::new(), budget: usize::MAX }
    }
}

impl Descent {
    /// Finds the optimum of a path without springs, unless time runs out.
    ///
    /// The lattice cost is L-natural convex, so a path is optimal when no set gains by moving up
    /// and none by moving down. Once one direction has nothing to gain, moves in the other give it
    /// none. Until then, `takes_turns` keeps the path from drifting one way and having to come back.
    pub fn finish<const N: usize>(
        &mut self,
        (points, indices): (&mut [Point], &[u32]),
        grid: &Grid<N>,
        takes_turns: bool,
        watch: &mut Watch,
    ) -> Result<()> {
        let [mut shift, mut other] = grid.shifts();
        grid.face(points, shift);
        while self.advance((points, indices), grid, shift, watch)? != Move::None {
            if takes_turns {
                std::mem::swap(&mut shift, &mut other);
                grid.face(points, shift);
            }
        }
        grid.face(points, other);
        while self.advance((points, indices), grid, other, watch)? != Move::None {}
        Ok(())
    }

    /// Moves the best set, settles the surroundings of that move if they are a small part of the
    /// path, and returns what it did. `indices` are the points' places in the whole path.
    fn advance<const N: usize>(
        &mut self,
        (points, indices): (&mut [Point], &[u32]),
        grid: &Grid<N>,
        shift: Shift,
        watch: &mut Watch,
    ) -> Result<Move> {
        if watch.expired() || self.budget == 0 {
            return Ok(Move::None);
        }
        self.budget = self.budget.saturating_sub(points.len());
        let change = self.pass.best_set(points, shift.up, &grid.wear, &mut self.moved, watch)?;
        if change >= 0.0 || !self.moved.contains(&true) {
            return Ok(Move::None);
        }
        apply(points, indices, &self.moved, grid, shift, watch)?;
        let Some((mut part, origins)) = around(points, &self.moved, watch)? else {
            return Ok(Move::Wide);
        };
        let places: Vec<u32> = origins.iter().map(|&origin| indices[origin as usize]).collect();
        self.settle((&mut part, &places), grid, shift, watch)?;
        for (point, origin) in part.iter().zip(origins) {
            let whole = &mut points[origin as usize];
            let own = if point.level == whole.level { whole.own } else { point.own };
            *whole = Point { own, ..*point };
        }
        Ok(Move::Settled)
    }

    /// Advances until no set gains, or only scattered ones did. What is left then is for a later pass.
    pub fn settle<const N: usize>(
        &mut self,
        (points, indices): (&mut [Point], &[u32]),
        grid: &Grid<N>,
        shift: Shift,
        watch: &mut Watch,
    ) -> Result<()> {
        while self.advance((points, indices), grid, shift, watch)? == Move::Wide {}
        Ok(())
    }
}

fn apply<const N: usize>(
    points: &mut [Point],
    indices: &[u32],
    moved: &[bool],
    grid: &Grid<N>,
    shift: Shift,
    watch: &mut Watch,
) -> Result<()> {
    let unit = if shift.up { 1 } else { -1 };
    // Each batch's first point, and the new level of the one before it.
    let firsts: Vec<_> = (1..points.len())
        .step_by(BATCH)
        .map(|i| (i, points[i - 1].level + unit * i64::from(moved[i - 1])))
        .collect();
    threads::each(watch, points[1..].chunks_mut(BATCH).zip(firsts), |(points, (first, mut before)), _| {
        cpu::at_best(
            #[inline(always)]
            || {
                for (point, i) in points.iter_mut().zip(first..) {
                    point.level += unit * i64::from(moved[i]);
                    if (point.level == shift.limit || !grid.springs.is_empty()) && moved[i] {
                        point.own = grid.own_cost(indices[i] as usize, point.level, shift);
                    }
                    if moved[i] != moved[i - 1] {
                        point.margins = grid.margins(indices[i] as usize, point.level - before);
                    }
                    before = point.level;
                }
            },
        );
        Ok(())
    })
}

/// The path with only the surroundings of moved points free, and where each of its points came
/// from. `None` if that would not be much shorter.
fn around(points: &[Point], moved: &[bool], watch: &mut Watch) -> Result<Option<(Vec<Point>, Vec<u32>)>> {
    let touched: Vec<bool> =
        moved.chunks(BLOCK).map(|bits| bits.iter().fold(false, |any, bit| any | bit)).collect();
    let last = touched.len() - 1;
    let free: Vec<bool> =
        (0..=last).map(|b| touched[b.saturating_sub(1)] | touched[b] | touched[last.min(b + 1)]).collect();
    if 100 * free.iter().filter(|&&free| free).count() > MOST_FREE * free.len() {
        return Ok(None);
    }
    let batches = free.chunks(BATCH / BLOCK).zip((0..).step_by(BATCH));
    let origins = threads::map(watch, batches, |(free, mut first), _| {
        let (mut origins, mut turns) = (Vec::new(), Vec::new());
        for blocks in free.chunk_by(|a, b| a == b) {
            let span = first..points.len().min(first + BLOCK * blocks.len());
            first = span.end;
            if blocks[0] {
                origins.extend(span.start as u32..span.end as u32);
                continue;
            }
            let (start, level) = (origins.len(), |&i: &u32| points[i as usize].level);
            for turn in
                find_turns(&points[span.clone()], &mut turns).iter().map(|turn| turn + span.start as u32)
            {
                origins.truncate(start + still_needed(&origins[start..], level(&turn), level));
                origins.push(turn);
            }
        }
        Ok(origins)
    })?;
    let origins = origins.concat();
    let pin = |&origin: &u32| {
        let point = points[origin as usize];
        Point { own: if free[origin as usize / BLOCK] { point.own } else { f64::INFINITY }, ..point }
    };
    Ok((10 * origins.len() < 9 * points.len()).then(|| (origins.iter().map(pin).collect(), origins)))
}

/// The places of the first point, the last, and those between at which the direction changes.
fn find_turns<'a>(points: &[Point], turns: &'a mut Vec<u32>) -> &'a [u32] {
    turns.clear();
    turns.resize(points.len() + 1, 0);
    let (mut count, mut heading) = (1, 0);
    for (i, pair) in points.windows(2).enumerate() {
        let direction = (pair[1].level - pair[0].level).signum();
        turns[count] = i as u32;
        count += usize::from(direction * heading < 0);
        heading = if direction == 0 { heading } else { direction };
    }
    turns[count] = points.len() as u32 - 1;
    &turns[..count + usize::from(points.len() > 1)]
}
