//! Moving the best set by one unit until no set gains.
//!
//! After the first few moves only scattered stretches still gain. Those are settled on a shorter
//! path in which everything else is pinned and cut down to its rainflow residue, so the number of
//! whole passes barely grows with the horizon.

use super::grid::Grid;
use super::pass::{Pass, Point, Shift};
use crate::cpu;
use crate::error::Result;
use crate::watch::Watch;

/// Points are freed in blocks of this many.
const BLOCK: usize = 8;
/// A shorter path is tried when at most this share of the blocks would be free, in percent.
const MOST_FREE: usize = 25;

#[derive(Default)]
pub struct Descent {
    pub pass: Pass,
    moved: Vec<bool>,
}

impl Descent {
    /// If `thorough`, it ends only on a pass that finds nothing. Otherwise it ends once the
    /// surroundings of a move are settled, and leaves the rest to its caller's next pass.
    pub fn settle(
        &mut self,
        points: &mut [Point],
        grid: &Grid,
        shift: Shift,
        thorough: bool,
        watch: &mut Watch,
    ) -> Result<()> {
        while !watch.expired() {
            let rungs = |range| grid.rungs(range);
            let any_moved = cpu::at_best(
                #[inline(always)]
                || {
                    let change = self.pass.best_set(points, shift, &rungs, &mut self.moved, watch)?;
                    Ok(change < 0.0 && apply(points, &self.moved, grid, shift))
                },
            )?;
            if !any_moved {
                break;
            }
            let Some((mut part, origins)) = around(points, &self.moved) else {
                continue;
            };
            self.settle(&mut part, grid, shift, false, watch)?;
            for (point, origin) in part.iter().zip(origins) {
                let whole = &mut points[origin as usize];
                (whole.level, whole.margins) = (point.level, point.margins);
            }
            if !thorough {
                break;
            }
        }
        Ok(())
    }
}

/// Returns whether any point moved.
#[inline(always)]
fn apply(points: &mut [Point], moved: &[bool], grid: &Grid, shift: Shift) -> bool {
    let unit = if shift.up { 1 } else { -1 };
    let mut any = false;
    for i in 1..points.len() {
        points[i].level += unit * i64::from(moved[i]);
        if moved[i] != moved[i - 1] {
            points[i].margins = grid.margins(points[i].index, points[i].level - points[i - 1].level);
            any = true;
        }
    }
    any
}

/// The path with only the surroundings of moved points free, and where each of its points came
/// from. `None` if that would not be much shorter.
fn around(points: &[Point], moved: &[bool]) -> Option<(Vec<Point>, Vec<u32>)> {
    let touched: Vec<bool> = moved.chunks(BLOCK).map(|bits| bits.contains(&true)).collect();
    let is_free = |b: usize| touched[b.saturating_sub(1)..touched.len().min(b + 2)].contains(&true);
    let free = (0..touched.len()).filter(|&b| is_free(b)).count();
    if 100 * free > MOST_FREE * touched.len() {
        return None;
    }
    let mut part = Vec::with_capacity(2 * BLOCK * free);
    let mut origins = Vec::with_capacity(part.capacity());
    let mut stretch = 0;
    for (b, chunk) in points.chunks(BLOCK).enumerate() {
        let indices = (b * BLOCK) as u32..;
        if is_free(b) {
            part.extend_from_slice(chunk);
            origins.extend(indices.take(chunk.len()));
            stretch = part.len();
            continue;
        }
        for (point, origin) in chunk.iter().zip(indices) {
            let kept = stretch + still_needed(&part[stretch..], point.level);
            part.truncate(kept);
            origins.truncate(kept);
            part.push(Point { pinned: true, ..*point });
            origins.push(origin);
        }
    }
    (10 * part.len() < 9 * points.len()).then_some((part, origins))
}

/// How many points of a pinned stretch still matter once `next` follows it. The first always does.
#[inline]
fn still_needed(mut stretch: &[Point], next: i64) -> usize {
    let between = |x: i64, a: i64, b: i64| (a.min(b) <= x) & (x <= a.max(b));
    if let [.., a, b] = stretch
        && between(b.level, a.level, next)
    {
        stretch = &stretch[..stretch.len() - 1];
    }
    while let [.., a, b, c] = stretch
        && between(b.level, a.level, next) & between(c.level, a.level, next)
    {
        stretch = &stretch[..stretch.len() - 2];
    }
    stretch.len()
}
