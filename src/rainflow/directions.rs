//! Which way each step of a series goes, as bit masks.

/// Steps per mask.
pub const BLOCK: usize = 64;

/// Bit i is about the step from sample i to sample i + 1. A NaN sets both bits.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Directions {
    pub up: u64,
    pub down: u64,
}

pub type Kernel = fn(&[f64; BLOCK + 1]) -> Directions;

/// The fastest kernel that this processor runs.
pub fn kernel() -> Kernel {
    #[cfg(target_arch = "x86_64")]
    if std::arch::is_x86_feature_detected!("avx") {
        // SAFETY: the processor was just found to have AVX.
        return |samples| unsafe { avx(samples) };
    }
    |samples| portable(samples)
}

/// Takes up to `BLOCK + 1` samples.
#[inline]
#[allow(clippy::neg_cmp_op_on_partial_ord)] // The negated forms are the ones that hold for NaN.
pub fn portable(samples: &[f64]) -> Directions {
    let mut directions = Directions::default();
    for (i, pair) in samples.windows(2).enumerate() {
        directions.up |= u64::from(!(pair[0] >= pair[1])) << i;
        directions.down |= u64::from(!(pair[0] <= pair[1])) << i;
    }
    directions
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx")]
fn avx(samples: &[f64; BLOCK + 1]) -> Directions {
    use std::arch::x86_64::*;

    let mut directions = Directions::default();
    for i in (0..BLOCK).step_by(4) {
        let at = samples[i..].as_ptr();
        if i % 8 == 0 {
            crate::cpu::prefetch(samples, i, 8192);
        }
        // SAFETY: i + 4 <= BLOCK, so both unaligned loads of four values lie inside `samples`.
        let (from, to) = unsafe { (_mm256_loadu_pd(at), _mm256_loadu_pd(at.add(1))) };
        directions.up |= (_mm256_movemask_pd(_mm256_cmp_pd::<_CMP_NGE_UQ>(from, to)) as u64) << i;
        directions.down |= (_mm256_movemask_pd(_mm256_cmp_pd::<_CMP_NLE_UQ>(from, to)) as u64) << i;
    }
    directions
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_chosen_kernel_equals_the_portable_one() {
        let mut rng = fastrand::Rng::with_seed(1);
        let values = [0.0, -0.0, 1.0, 2.0, -1.0, 5e-324, f64::INFINITY, f64::NAN];
        for _ in 0..5_000 {
            let kinds = rng.usize(1..=values.len());
            let samples = std::array::from_fn(|_| values[rng.usize(..kinds)]);
            assert_eq!(kernel()(&samples), portable(&samples));
        }
    }

    #[test]
    fn masks_mark_rises_falls_and_nan() {
        let found = portable(&[0.0, 1.0, 1.0, 0.5, f64::NAN]);
        assert_eq!((found.up, found.down), (0b1001, 0b1100));
    }
}
