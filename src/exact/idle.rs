//! Leaving out the idle steps that have no reason to move.
//!
//! A step does not charge while the one beside it can take more at a lower cost: shifting the energy
//! there adds no wear. The same holds for discharging. In arbitrage that rules out most steps.
//! On a coarse lattice it also rules out those whose room has been rounded to nothing.

use super::grid::Grid;
use super::pass::Point;

/// A neighbour counts if it has this many units to spare. On a fine lattice that is more than most
/// moves change by. On a coarse one, few steps would have so much room.
fn spare<const N: usize>(grid: &Grid<N>) -> i64 {
    (grid.top() / 8).clamp(1, 16)
}

/// Leaving steps out pays if at most this share of them is kept, in percent.
const MOST_KEPT: usize = 70;

/// The places of the past, of the last point, and of those that a step worth keeping leads to.
/// `None` if that is most of them.
pub fn worth_keeping<const N: usize>(points: &[Point], grid: &Grid<N>) -> Option<Vec<u32>> {
    let is_few = |count: usize| 100 * count <= MOST_KEPT * points.len();
    let moving = points.windows(2).filter(|ends| ends[0].level != ends[1].level).count();
    is_few(moving).then(|| unbeaten(points, grid, spare(grid))).filter(|kept| is_few(kept.len()))
}

fn unbeaten<const N: usize>(points: &[Point], grid: &Grid<N>, spare: i64) -> Vec<u32> {
    let (first, last) = (grid.start + 1, points.len() - 1);
    let change = |i: usize| points[i].level - points[i - 1].level;
    // The cost per unit of so many units more, and of so many less, at the worst.
    let costs = |i: usize, from: i64, units: i64| {
        [grid.rooms[i].slope(from + units - 1), -grid.rooms[i].slope(from - units)]
    };
    let (mut kept, mut count): (Vec<u32>, _) = ((0..points.len() as u32).collect(), first);
    let (mut before, mut here) = ([f64::INFINITY; 2], costs(first, change(first), spare));
    for i in first..last {
        let (own, after) = (costs(i, 0, 1), costs(i + 1, change(i + 1), spare));
        // A tie goes to the earlier step, so two steps never count on each other.
        let is_beaten = |side: usize| (before[side] <= own[side]) | (after[side] < own[side]);
        kept[count] = i as u32;
        count += usize::from((change(i) != 0) | !is_beaten(0) | !is_beaten(1));
        (before, here) = (here, after);
    }
    kept.truncate(count);
    kept.push(last as u32);
    kept
}

/// Puts the moved `part` back into the whole path, and returns whether its steps still have units
/// to spare for those that were left out.
pub fn restore<const N: usize>(points: &mut [Point], part: &[Point], kept: &[u32], grid: &Grid<N>) -> bool {
    let (mut next, mut shift_before, mut most) = (0, 0, 0);
    for (moved, &place) in part.iter().zip(kept) {
        let place = place as usize;
        points[next..place].iter_mut().for_each(|point| point.level += shift_before);
        let shift = moved.level - std::mem::replace(&mut points[place], *moved).level;
        most = most.max((shift - shift_before).abs());
        (next, shift_before) = (place + 1, shift);
    }
    // One unit is enough, as a move never changes two neighbouring steps the same way.
    let mut kept = kept.iter();
    most < spare(grid) || unbeaten(points, grid, 1).iter().all(|place| kept.any(|kept| kept == place))
}
