//! The highest point under a set of planes within the unit cube, by the simplex method.
//!
//! The search over peaks needs the dual weights too, and has a few dozen planes at most.

const PIVOT: f64 = 1e-11;

/// `height + slopes . point`
pub struct Plane {
    pub height: f64,
    pub slopes: Vec<f64>,
}

pub struct Summit {
    pub point: Vec<f64>,
    /// A mix of the planes whose own highest point in the cube is no higher.
    pub weights: Vec<f64>,
}

/// There must be at least one plane.
pub fn summit(planes: &[Plane]) -> Summit {
    let size = planes[0].slopes.len();
    let base = planes.iter().map(|p| p.height).fold(f64::INFINITY, f64::min);
    let slopes = planes.iter().flat_map(|plane| &plane.slopes);
    let scale = slopes.fold(f64::MIN_POSITIVE, |most, slope| slope.abs().max(most));

    // Each row gives a basic variable in the others and a constant. Variables 0..size are the
    // point, `size` is the height above `base`, and the rest are slacks. The last row is the goal.
    let row = |entries: &dyn Fn(usize) -> f64, height: f64, constant: f64| -> Vec<f64> {
        (0..size).map(entries).chain([height, constant]).collect()
    };
    let mut rows: Vec<_> = planes
        .iter()
        .map(|p| row(&|j| p.slopes[j] / scale, -1.0, (p.height - base) / scale))
        .chain((0..size).map(|i| row(&|j| -f64::from(i == j), 0.0, 1.0)))
        .chain([row(&|_| 0.0, 1.0, 0.0)])
        .collect();
    let (goal, constant) = (rows.len() - 1, size + 1);
    let mut columns: Vec<usize> = (0..=size).collect();
    let mut basic: Vec<usize> = (size + 1..).take(goal).collect();

    // The cap ends a cycle of degenerate pivots. An early stop only makes a worse proposal.
    for _ in 0..50 * rows.len() {
        let rising = (0..=size).filter(|&j| rows[goal][j] > PIVOT);
        let Some(enter) = rising.max_by(|&a, &b| rows[goal][a].total_cmp(&rows[goal][b])) else {
            break;
        };
        let ratio = |i: usize| (rows[i][constant].max(0.0) + 1e-15) / -rows[i][enter];
        let blocking = (0..goal).filter(|&i| rows[i][enter] < -PIVOT);
        let Some(leave) = blocking.min_by(|&a, &b| ratio(a).total_cmp(&ratio(b))) else {
            break;
        };
        let mut solved = std::mem::take(&mut rows[leave]);
        let pivot = std::mem::replace(&mut solved[enter], -1.0);
        solved.iter_mut().for_each(|entry| *entry /= -pivot);
        for row in rows.iter_mut().filter(|row| !row.is_empty()) {
            let factor = std::mem::take(&mut row[enter]);
            row.iter_mut().zip(&solved).for_each(|(a, b)| *a += factor * b);
        }
        rows[leave] = solved;
        std::mem::swap(&mut columns[enter], &mut basic[leave]);
    }

    let value = |variable| basic.iter().position(|&b| b == variable).map(|i| rows[i][constant]);
    let price = |variable| columns.iter().position(|&c| c == variable).map(|j| -rows[goal][j]);
    Summit {
        point: (0..size).map(|j| value(j).unwrap_or(0.0).clamp(0.0, 1.0)).collect(),
        weights: (0..planes.len()).map(|i| price(size + 1 + i).unwrap_or(0.0).max(0.0)).collect(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_point_and_the_weights_prove_each_other_optimal() {
        let mut rng = fastrand::Rng::with_seed(3);
        for _ in 0..2_000 {
            let size = rng.usize(1..6);
            let planes: Vec<_> = (0..rng.usize(1..12))
                .map(|_| Plane {
                    height: f64::from(rng.i32(-3..=3)),
                    slopes: (0..size).map(|_| f64::from(rng.i32(-4..=4))).collect(),
                })
                .collect();
            let Summit { point, weights } = summit(&planes);
            let at = |p: &Plane| p.height + (0..size).map(|j| p.slopes[j] * point[j]).sum::<f64>();
            let reached = planes.iter().map(at).fold(f64::INFINITY, f64::min);
            let mix = |part: &dyn Fn(&Plane) -> f64| -> f64 {
                planes.iter().zip(&weights).map(|(p, w)| w * part(p)).sum()
            };
            let rise: f64 = (0..size).map(|j| mix(&|p| p.slopes[j]).max(0.0)).sum();
            assert!((mix(&|_| 1.0) - 1.0).abs() < 1e-9);
            assert!((mix(&|p| p.height) + rise - reached).abs() < 1e-9);
        }
    }
}
