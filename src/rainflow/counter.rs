//! The three-point stack of ASTM E1049-85, section 5.4.4.

use super::reversals::{Reversals, Sample};
use crate::error::Result;

/// Samples searched for reversals at a time: few enough that the reversals stay in cache.
const BATCH: usize = 2048;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cycle {
    pub start: Sample,
    pub end: Sample,
    /// 1 or 0.5.
    pub count: f64,
}

impl Cycle {
    pub fn depth(&self) -> f64 {
        (self.end.value - self.start.value).abs()
    }

    pub fn rises(&self) -> bool {
        self.end.value > self.start.value
    }
}

#[derive(Clone, Debug, Default)]
pub struct Counter {
    reversals: Reversals,
    /// Its ranges shrink from the bottom, which is the standard's starting point, to the top.
    stack: Vec<Sample>,
    batch: Vec<Sample>,
}

impl Counter {
    /// Starts over and keeps the buffers.
    pub fn reset(&mut self) {
        self.reversals = Reversals::default();
        self.stack.clear();
    }

    /// Makes room for any series of `samples` values, so that counting one does not allocate.
    pub fn reserve(&mut self, samples: usize) {
        self.stack.reserve(samples);
        self.batch.reserve(BATCH + 1);
    }

    /// Emits the cycles that no later sample can change. After an error the counter is spent.
    pub fn feed(&mut self, chunk: &[f64], mut emit: impl FnMut(Cycle)) -> Result<()> {
        for part in chunk.chunks(BATCH) {
            self.batch.clear();
            self.reversals.feed(part, &mut self.batch)?;
            for &reversal in &self.batch {
                close(&mut self.stack, reversal.value, &mut emit);
                self.stack.push(reversal);
            }
        }
        // The open range can only grow, so what it closes now stays closed.
        if let Some(end) = self.reversals.open_end() {
            close(&mut self.stack, end.value, &mut emit);
        }
        Ok(())
    }

    /// The half cycles still open, oldest first.
    pub fn residue(&self) -> impl Iterator<Item = Cycle> {
        let ends = self.stack.iter().skip(1).copied();
        let ends = ends.chain(self.reversals.open_end());
        self.stack.iter().zip(ends).map(|(&start, end)| Cycle { start, end, count: 0.5 })
    }
}

#[inline(always)]
fn close(stack: &mut Vec<Sample>, next: f64, emit: &mut impl FnMut(Cycle)) {
    while let [.., start, end] = stack[..] {
        if (next - end.value).abs() < (end.value - start.value).abs() {
            return;
        }
        let holds_start = stack.len() == 2;
        let count = if holds_start { 0.5 } else { 1.0 };
        emit(Cycle { start, end, count });
        stack.truncate(stack.len() - 2);
        if holds_start {
            stack.push(end);
        }
    }
}
