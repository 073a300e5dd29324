//! The wear's slope by depth, from a table where a formula would be slow.
//!
//! The table interpolates between 128 depths per octave. The lattice may use any convex wear, and
//! a relative error e in its slopes costs about e squared in the gap, which the true wear decides.

use crate::problem::Store;
use crate::stress::Stress;

const PER_OCTAVE_BITS: u32 = 7;
const SPARE: u32 = f64::MANTISSA_DIGITS - 1 - PER_OCTAVE_BITS;
/// The bits of 2.0, the share of the SoC range at which the table starts.
const TOP: u64 = 2.0_f64.to_bits();

pub struct Slopes<'a> {
    store: &'a Store,
    /// From the deepest down, by the leading bits of the share. Empty if not in use.
    table: Vec<f64>,
}

impl<'a> Slopes<'a> {
    pub fn new(store: &'a Store, tolerance: f64) -> Self {
        let mut slopes = Self { store, table: Vec::new() };
        if matches!(store.wear, Stress::Polynomial { .. } | Stress::Exponential { .. }) {
            slopes.table.push(slopes.exact(2.0));
            slopes.extend_to(0.5);
            // Both forms bend the most, for the table's spacing, at the start of the top octave.
            let probe = 0.5 + 0.25 / f64::from(1 << PER_OCTAVE_BITS);
            let error = slopes.at(probe) / slopes.exact(probe) - 1.0;
            if error.is_nan() || 100.0 * error * error > tolerance {
                slopes.table.clear();
            }
        }
        slopes
    }

    /// Makes `at` answer for all shares from `share` up.
    pub fn extend_to(&mut self, share: f64) {
        while !self.table.is_empty() && self.table.len() <= node(share) + 1 {
            let share = f64::from_bits(TOP - ((self.table.len() as u64) << SPARE));
            self.table.push(self.exact(share));
        }
    }

    /// The slope at a share of the SoC range, which is below 2.
    #[inline]
    pub fn at(&self, share: f64) -> f64 {
        let Some(&[deeper, shallower]) = self.table.get(node(share)..node(share) + 2) else {
            return self.exact(share);
        };
        let part = (TOP - share.to_bits()) & ((1 << SPARE) - 1);
        deeper + (shallower - deeper) * (part as i64 as f64 / (1_u64 << SPARE) as f64)
    }

    #[inline(never)]
    fn exact(&self, share: f64) -> f64 {
        self.store.wear.slope(share * self.store.span())
    }
}

#[inline]
fn node(share: f64) -> usize {
    ((TOP - share.to_bits()) >> SPARE) as usize
}
