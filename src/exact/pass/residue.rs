//! The half cycles that never close.
//!
//! Their ranges grow and then shrink. One automaton reads the growing part forward and the
//! shrinking part backward, and the two meet at a reversal of the largest range.
//!
//! The wear is a weighted count of the times that the path crosses each band between two levels.
//! Only bands that end on the outer level of the latest peaks or valleys depend on more than the
//! latest reversal, and three bits say on which side of those the path was last seen.

use super::rules::{LEG, Rule, Rungs, edge, pushed, unroll};

/// A chain's table is indexed by `2 * memory + edge`.
pub const CHAIN: usize = 10;
/// At the meeting point it is indexed by `3 * memory + end`.
pub const WIDE: usize = 15;

#[derive(Clone, Copy)]
struct Memory {
    /// A reversal was pushed at the level of the latest one.
    own: bool,
    /// One was pushed at the level of the one before, which is of the other kind.
    other: bool,
    /// The latest of those pushes was of the other kind.
    other_last: bool,
}

impl Memory {
    #[inline(always)]
    const fn of(index: usize) -> Self {
        Self { own: matches!(index, 1 | 3 | 4), other: index >= 2, other_last: matches!(index, 2 | 4) }
    }

    #[inline(always)]
    const fn index(self) -> usize {
        match (self.own, self.other) {
            (own, false) => own as usize,
            (false, true) => 2,
            (true, true) => 3 + self.other_last as usize,
        }
    }

    #[inline(always)]
    const fn after(self, push: bool, tie: bool) -> Self {
        Self {
            own: push || tie && self.other,
            other: self.own,
            other_last: !push && self.own && !(tie && self.other_last),
        }
    }
}

#[inline(always)]
fn rung(rungs: Rungs, deeper: bool) -> f64 {
    if deeper { rungs.deeper } else { rungs.shallower }
}

#[inline(always)]
fn surplus(a: f64, b: f64) -> f64 {
    if a > b { a - b } else { 0.0 }
}

/// One more reversal of a chain, in the chain's order.
#[derive(Clone, Copy, Default)]
pub struct Arrival {
    /// Of the range that leads to it; zero for a chain's first reversal.
    pub rungs: Rungs,
    /// Of the range before that, which is no larger.
    pub before: Rungs,
    /// The two ranges are equal.
    pub tie: bool,
    pub peak: bool,
}

impl Arrival {
    /// `halves` is 2 if the chain goes on: the way back crosses the same bands again.
    #[inline(always)]
    fn cost(&self, memory: Memory, push: bool, halves: f64) -> f64 {
        let cost = |own: bool, other_last: bool, push: bool| {
            let mut cost = if push { halves * self.rungs.shallower } else { 0.0 };
            if own {
                cost += surplus(rung(self.rungs, push), rung(self.before, other_last));
            }
            cost
        };
        let still = if self.peak { cost(true, false, false) } else { cost(false, false, true) };
        0.5 * (cost(memory.own, memory.other_last, push) - still)
    }

    /// Calls `each(memory, memory after, end, cost)`.
    #[inline(always)]
    fn moves(&self, halves: f64, mut each: impl FnMut(usize, usize, usize, f64)) {
        macro_rules! list {
            ($tie:literal) => {
                unroll!(index in [0, 1, 2, 3, 4] {
                    unroll!(end in [0, 1, 2] {
                        let (memory, push) = (Memory::of(index), pushed(end) == 1);
                        let after = memory.after(push, $tie).index();
                        each(index, after, end, self.cost(memory, push, halves));
                    });
                })
            };
        }
        if self.tie {
            list!(true);
        } else {
            list!(false);
        }
    }
}

/// The memory when nothing moves, so that the valleys are the pushed ones, after a reversal.
pub fn still_memory(peak: bool, first: bool) -> u8 {
    let memory = Memory::of(usize::from(peak && !first));
    memory.after(!peak, false).index() as u8
}

/// The table of a chain that has read nothing.
pub fn empty_chain() -> [f64; CHAIN] {
    std::array::from_fn(|entry| if entry < 2 { 0.0 } else { f64::INFINITY })
}

/// Reads a leg forward. The edge is that of the reversal just read.
#[derive(Clone, Copy)]
pub struct Forward<const OUT: usize>(pub Arrival);

impl<const OUT: usize> Rule<CHAIN, LEG, OUT> for Forward<OUT> {
    #[inline(always)]
    fn terms(&self, mut term: impl FnMut(usize, usize, usize, f64)) {
        let halves = if OUT == WIDE { 1.0 } else { 2.0 };
        self.0.moves(
            halves,
            #[inline(always)]
            |memory, after, end, cost| {
                let out = if OUT == WIDE { 3 * after + end } else { 2 * after + edge(end) };
                term(out, 2 * memory, end, cost);
                term(out, 2 * memory + 1, 3 + end, cost);
            },
        );
    }
}

/// Reads a leg backward. The edge is that of the reversal to be read next.
#[derive(Clone, Copy)]
pub struct Backward(pub Arrival);

impl Rule<CHAIN, LEG, CHAIN> for Backward {
    #[inline(always)]
    fn terms(&self, mut term: impl FnMut(usize, usize, usize, f64)) {
        self.0.moves(
            2.0,
            #[inline(always)]
            |memory, after, end, cost| {
                term(2 * after, 2 * memory + edge(end), end, cost);
                term(2 * after + 1, 2 * memory + edge(end), 3 + end, cost);
            },
        );
    }
}

/// The backward chain arrives at the reversal that the forward chain read last.
#[derive(Clone, Copy)]
pub struct Meet {
    pub backward: Arrival,
    /// Of the range by which the forward chain arrived.
    pub forward: Rungs,
}

impl Rule<WIDE, CHAIN, 1> for Meet {
    fn terms(&self, mut term: impl FnMut(usize, usize, usize, f64)) {
        self.backward.moves(1.0, |memory, after, end, cost| {
            let right = Memory::of(after);
            let right_reach = rung(self.backward.rungs, right.other_last);
            for index in 0..5 {
                // Unless this reversal is pushed, the two sides may disagree about a band.
                let left = Memory::of(index);
                let left_reach = rung(self.forward, left.other_last);
                let crossed = f64::from(left.own) * surplus(right_reach, left_reach)
                    + f64::from(right.own) * surplus(left_reach, right_reach);
                let cost = cost + if end == 0 { 0.5 * crossed } else { 0.0 };
                term(0, 3 * index + end, 2 * memory + edge(end), cost);
            }
        });
    }
}
