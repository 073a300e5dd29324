//! The record of a pass: every table, and the rule that made it from two others.

use super::residue::{Arrival, Backward, CHAIN, Forward, Meet, WIDE, empty_chain};
use super::rules::{Join, LEG, Rule, Run, Rungs};
use crate::cpu::{prefetch, smaller as min};
use crate::error::Result;
use crate::watch::Watch;

/// A table on the tape, and what made it.
#[derive(Clone, Copy)]
pub struct Table {
    at: u32,
    source: u32,
    /// The entry in which nothing moves.
    still: u8,
}

/// A long horizon's tape does not fit in the cache, so it is asked for this many bytes early.
pub const AHEAD: isize = 2048;
const FROM_LEG: u32 = 1 << 31;
const FROM_NOTHING: u32 = u32::MAX;

/// The residue's rules are large and few, so they stand in lists of their own.
#[derive(Clone, Copy)]
pub enum Step {
    Join,
    Even(Run<6, 6>),
    OddOpen(Run<6, 10>),
    OddMiddle(Run<10, 10>),
    OddClose(Run<10, 6>),
    Forward(u32),
    ForwardLast(u32),
    Backward(u32),
    Meet(u32, Rungs),
}

/// Runs `$body` with `$rule` bound to the step's rule, whose type differs from arm to arm.
macro_rules! with_rule {
    ($step:expr, $arrivals:expr, $rule:ident => $body:expr) => {
        match $step {
            Step::Join => {
                let $rule = Join;
                $body
            }
            Step::Even($rule) => $body,
            Step::OddOpen($rule) => $body,
            Step::OddMiddle($rule) => $body,
            Step::OddClose($rule) => $body,
            Step::Forward(i) => {
                let $rule = Forward::<CHAIN>($arrivals[i as usize]);
                $body
            }
            Step::ForwardLast(i) => {
                let $rule = Forward::<WIDE>($arrivals[i as usize]);
                $body
            }
            Step::Backward(i) => {
                let $rule = Backward($arrivals[i as usize]);
                $body
            }
            Step::Meet(i, forward) => {
                let backward = $arrivals[i as usize];
                let $rule = Meet { backward, forward };
                $body
            }
        }
    };
}

struct Node {
    step: Step,
    inputs: [Table; 2],
    at: u32,
}

#[derive(Default)]
pub struct Tape {
    values: Vec<f64>,
    nodes: Vec<Node>,
    arrivals: Vec<Arrival>,
    /// Where each leg's table is.
    legs: Vec<u32>,
}

impl Tape {
    pub fn clear(&mut self) {
        self.values.clear();
        self.nodes.clear();
        self.arrivals.clear();
        self.legs.clear();
    }

    #[inline(always)]
    fn store(&mut self, table: &[f64], source: u32, still: u8) -> Table {
        let at = self.values.len() as u32;
        prefetch(&self.values, at as usize, AHEAD);
        prefetch(&self.values, at as usize, AHEAD + 64);
        self.values.extend_from_slice(table);
        Table { at, source, still }
    }

    #[inline(always)]
    pub fn leg(&mut self, table: &[f64; LEG], still: u8) -> Table {
        let table = self.store(table, FROM_LEG | self.legs.len() as u32, still);
        self.legs.push(table.at);
        table
    }

    /// Takes a table that is shaped like a leg's from another tape, as one more leg.
    pub fn copy(&mut self, other: &Self, table: Table) -> Table {
        self.leg(&read(&other.values, table.at), table.still)
    }

    pub fn empty_chain(&mut self, still: u8) -> Table {
        self.store(&empty_chain(), FROM_NOTHING, still)
    }

    pub fn arrival(&mut self, arrival: Arrival) -> u32 {
        self.arrivals.push(arrival);
        self.arrivals.len() as u32 - 1
    }

    #[inline(always)]
    pub fn combine(&mut self, step: Step, inputs: [Table; 2], still: u8) -> Table {
        let source = self.nodes.len() as u32;
        prefetch(&self.nodes, self.nodes.len(), AHEAD);
        let table = with_rule!(step, self.arrivals, rule => {
            let table = inside(rule, &self.values, inputs);
            self.store(&table, source, still)
        });
        self.nodes.push(Node { step, inputs, at: table.at });
        table
    }

    pub fn total(&self, root: Table) -> f64 {
        self.values[root.at as usize]
    }

    /// Calls `each(leg, entry)` for the legs behind these entries. It skips stretches in which
    /// nothing moves, which late in a level are nearly all.
    #[inline(always)]
    pub fn walk_back(&self, mut pending: Vec<(Table, usize)>, mut each: impl FnMut(usize, usize)) {
        let mut next = None;
        while let Some((table, entry)) = next.take().or_else(|| pending.pop()) {
            let cost = self.values[table.at as usize + entry];
            prefetch(&self.values, table.at as usize, -AHEAD);
            let is_still = entry == table.still as usize;
            if is_still && cost == 0.0 || table.source == FROM_NOTHING {
                continue;
            }
            if table.source & FROM_LEG != 0 {
                each((table.source ^ FROM_LEG) as usize, entry);
                continue;
            }
            let node = &self.nodes[table.source as usize];
            prefetch(&self.nodes, table.source as usize, -AHEAD);
            // The term that joins two still entries costs nothing, and is usually the one.
            let at_rest = |table: Table| self.values[table.at as usize + table.still as usize];
            let [a, b] = if is_still && cost == at_rest(node.inputs[0]) + at_rest(node.inputs[1]) {
                node.inputs.map(|table| table.still as usize)
            } else {
                with_rule!(node.step, self.arrivals, rule => {
                    best_term(rule, &self.values, node.inputs, entry)
                })
            };
            pending.push((node.inputs[0], a));
            next = Some((node.inputs[1], b));
        }
    }

    /// Calls `each(leg, outside)` with the least cost of all but that leg, by the leg's entry and
    /// relative to the best choice.
    pub fn sweep_outside(
        &self,
        roots: &[(Table, Vec<f64>)],
        watch: &mut Watch,
        mut each: impl FnMut(usize, &[f64]),
    ) -> Result<()> {
        let mut rest = watch.collect(self.values.iter().map(|_| f64::INFINITY))?;
        for (root, outside) in roots {
            rest[root.at as usize..][..outside.len()].copy_from_slice(outside);
        }
        for node in self.nodes.iter().rev() {
            with_rule!(node.step, self.arrivals, rule => {
                outside(rule, &self.values, node, &mut rest)
            });
            watch.tick(1)?;
        }
        self.legs.iter().enumerate().for_each(|(leg, &at)| each(leg, &rest[at as usize..][..LEG]));
        Ok(())
    }
}

#[inline(always)]
fn read<const N: usize>(values: &[f64], at: u32) -> [f64; N] {
    let table = &values[at as usize..][..N];
    std::array::from_fn(|entry| table[entry])
}

#[inline(always)]
fn inside<const A: usize, const B: usize, const OUT: usize>(
    rule: impl Rule<A, B, OUT>,
    values: &[f64],
    inputs: [Table; 2],
) -> [f64; OUT] {
    let (a, b) = (read::<A>(values, inputs[0].at), read::<B>(values, inputs[1].at));
    let mut table = [f64::INFINITY; OUT];
    rule.terms(
        #[inline(always)]
        |out, i, j, cost| table[out] = min(table[out], a[i] + (b[j] + cost)),
    );
    table
}

#[inline(always)]
fn best_term<const A: usize, const B: usize, const OUT: usize>(
    rule: impl Rule<A, B, OUT>,
    values: &[f64],
    inputs: [Table; 2],
    entry: usize,
) -> [usize; 2] {
    let (a, b) = (read::<A>(values, inputs[0].at), read::<B>(values, inputs[1].at));
    let (mut least, mut best) = (f64::INFINITY, 0);
    rule.terms(
        #[inline(always)]
        |out, i, j, cost| {
            if out == entry {
                let total = a[i] + (b[j] + cost);
                best = std::hint::select_unpredictable(total < least, i * B + j, best);
                least = min(least, total);
            }
        },
    );
    [best / B, best % B]
}

#[inline(always)]
fn outside<const A: usize, const B: usize, const OUT: usize>(
    rule: impl Rule<A, B, OUT>,
    values: &[f64],
    node: &Node,
    rest: &mut [f64],
) {
    let [first, second] = node.inputs;
    let (a, b) = (read::<A>(values, first.at), read::<B>(values, second.at));
    let around = read::<OUT>(rest, node.at);
    let (mut around_a, mut around_b) = ([f64::INFINITY; A], [f64::INFINITY; B]);
    rule.terms(
        #[inline(always)]
        |out, i, j, cost| {
            around_a[i] = min(around_a[i], around[out] + (b[j] + cost));
            around_b[j] = min(around_b[j], around[out] + (a[i] + cost));
        },
    );
    rest[first.at as usize..][..A].copy_from_slice(&around_a);
    rest[second.at as usize..][..B].copy_from_slice(&around_b);
}
