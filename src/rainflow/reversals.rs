//! The turning points of a series that arrives in chunks.

use super::directions::{self, BLOCK, Directions};
use crate::cpu;
use crate::error::{Error, Result};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Sample {
    pub index: usize,
    pub value: f64,
}

/// The first sample is a reversal. A flat turning point is reported at its last sample.
#[derive(Clone, Debug, Default)]
pub struct Reversals {
    last: Option<Sample>,
    /// The last step that was not flat, in bit 0.
    heading: Directions,
}

impl Reversals {
    /// The latest sample, once the series has moved. It is a reversal if the series ends here.
    pub fn open_end(&self) -> Option<Sample> {
        self.last.filter(|_| self.heading.up | self.heading.down != 0)
    }

    /// Appends the reversals that `chunk` settles to `found`.
    pub fn feed(&mut self, chunk: &[f64], found: &mut Vec<Sample>) -> Result<()> {
        let (Some(&first), Some(&end)) = (chunk.first(), chunk.last()) else {
            return Ok(());
        };
        let known = found.len();
        let offset = self.last.map_or(0, |last| last.index + 1);
        let mut clean = true;
        match self.last {
            Some(last) => {
                let seam = [last.value, first];
                clean &= self.scan(directions::portable(&seam), &seam, last.index, found);
            }
            None => found.push(Sample { index: 0, value: first }),
        }
        let kernel = directions::kernel();
        let mut start = 0;
        cpu::at_best(
            #[inline(always)]
            || {
                while let Some(block) = chunk[start..].first_chunk() {
                    clean &= self.scan(kernel(block), block, offset + start, found);
                    start += BLOCK;
                }
            },
        );
        let tail = &chunk[start..];
        clean &= self.scan(directions::portable(tail), tail, offset + start, found);
        self.last = Some(Sample { index: offset + chunk.len() - 1, value: end });

        // An infinity is a turning point or the end, so only those need a look.
        let finite = |so_far, reversal: &Sample| so_far & reversal.value.is_finite();
        if found[known..].iter().fold(clean & end.is_finite(), finite) {
            return Ok(());
        }
        check_finite(chunk, offset)
    }

    /// Returns whether the samples were free of NaN.
    #[inline(always)]
    fn scan(&mut self, steps: Directions, samples: &[f64], offset: usize, found: &mut Vec<Sample>) -> bool {
        // Adding a bit at the foot of a run of flat steps carries it to the step after the run.
        let flat = !(steps.up | steps.down);
        let follow = |moves: u64, carry: u64| {
            let (sum, overflow) = flat.overflowing_add(moves << 1 | carry);
            (sum, moves >> 63 | u64::from(overflow))
        };
        let (after_up, up) = follow(steps.up, self.heading.up);
        let (after_down, down) = follow(steps.down, self.heading.down);
        self.heading = Directions { up, down };

        let mut turns = after_up & steps.down | after_down & steps.up;
        found.extend((0..turns.count_ones()).map(|_| {
            let i = turns.trailing_zeros() as usize;
            turns &= turns - 1;
            Sample { index: offset + i, value: samples[i] }
        }));
        steps.up & steps.down == 0
    }
}

/// `offset` is the position of the first value in the whole series.
pub fn check_finite(values: &[f64], offset: usize) -> Result<()> {
    match values.iter().position(|value| !value.is_finite()) {
        Some(i) => Err(Error::NotFinite { position: offset + i, value: values[i] }),
        None => Ok(()),
    }
}
