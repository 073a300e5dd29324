//! How the tables of neighbouring stretches combine.
//!
//! A *leg* runs from one reversal to the next. A reversal is *pushed* when it ends up on the outer
//! of its two possible levels: a peak that moves, or a valley that stays. A leg's table holds the
//! least cost of its points for each `3 * left + end`. `left` says whether the last point of the
//! reversal before it is pushed. `end` is 0 if none of its own reversal's tied points is pushed, 1
//! if one is but not the last, and 2 if the last is.
//!
//! A rule only lists its terms. The forward sweep, the walk back and the outside sweep all read
//! that one list, so they cannot disagree. Every cost is relative to moving nothing.

pub const LEG: usize = 6;

pub trait Rule<const A: usize, const B: usize, const OUT: usize> {
    /// Calls `term(out, a, b, cost)` for each way that entries a and b make entry out.
    fn terms(&self, term: impl FnMut(usize, usize, usize, f64));
}

/// Spells a loop out, so that table indices are constants and the tables stay in registers.
macro_rules! unroll {
    ($name:ident in [$($value:literal),*] $body:block) => {
        $({
            let $name: usize = $value;
            $body
        })*
    };
}
pub(super) use unroll;

#[inline(always)]
pub const fn pushed(end: usize) -> usize {
    (end > 0) as usize
}

#[inline(always)]
pub const fn edge(end: usize) -> usize {
    (end == 2) as usize
}

/// The entry of a leg-shaped table in which nothing moves.
pub const fn still(from_peak: bool, to_peak: bool) -> u8 {
    3 * !from_peak as u8 + 2 * !to_peak as u8
}

/// The same for an odd run's tables, by the kinds of the run's first and latest reversals.
pub const fn still_in_odd_run(first_peak: bool, latest_peak: bool) -> u8 {
    if first_peak { 5 + 3 + !latest_peak as u8 } else { 2 * !latest_peak as u8 }
}

/// What a cycle of some range saves when one unit shallower, and costs when one unit deeper.
#[derive(Clone, Copy, Debug, Default)]
pub struct Rungs {
    pub shallower: f64,
    pub deeper: f64,
}

/// Joins what is left of a closed run to the leg that closed it.
#[derive(Clone, Copy)]
pub struct Join;

impl Rule<LEG, LEG, LEG> for Join {
    #[inline(always)]
    fn terms(&self, mut term: impl FnMut(usize, usize, usize, f64)) {
        unroll!(left in [0, 1] {
            unroll!(state in [0, 1, 2] {
                unroll!(end in [0, 1, 2] {
                    // Adding negative zero changes no number, so the compiler drops it.
                    term(3 * left + end, 3 * left + state, 3 * edge(state) + end, -0.0);
                });
            });
        });
    }
}

/// Takes the next reversal into a closed run of equal ranges.
///
/// Each pushed reversal costs `shallower`. A cycle is deeper, and costs the rest of `deeper`, each
/// time that one of the run's second kind is pushed after one of its first kind. So the state is
/// like a leg's `end`, but 1 means that the latest push was of the latest reversal's kind.
///
/// A run of odd length leaves a survivor of its first kind. Its tables have two more states, 3 and
/// 4 by the edge, in which no reversal of that kind has been pushed.
#[derive(Clone, Copy)]
pub struct Run<const IN: usize, const OUT: usize> {
    pub rungs: Rungs,
    /// Whether the new reversal is a peak.
    pub peak: bool,
    /// Whether it is of the run's second kind.
    pub second: bool,
    /// Whether the reversal before it is the run's first, which no rule has charged yet.
    pub opens: bool,
}

impl<const IN: usize, const OUT: usize> Rule<IN, LEG, OUT> for Run<IN, OUT> {
    #[inline(always)]
    fn terms(&self, mut term: impl FnMut(usize, usize, usize, f64)) {
        let (states_in, states_out) = (IN / 2, OUT / 2);
        let survives = IN > OUT;
        let Rungs { shallower, deeper } = self.rungs;
        let push = |peak: bool| {
            let stay = f64::from(peak) * shallower - shallower;
            [stay, stay + shallower]
        };
        let own = push(self.peak);
        let first = push(!self.peak).map(|cost| f64::from(self.opens) * cost);
        let switch = f64::from(self.second) * (deeper - shallower);

        unroll!(left in [0, 1] {
            let mut term = |out: usize, state: usize, edge: usize, end: usize, cost: f64| {
                term(states_out * left + out, states_in * left + state, 3 * edge + end, cost)
            };
            unroll!(end in [0, 1, 2] {
                unroll!(state in [0, 1, 2] {
                    let out = if end > 0 { end } else { 1 - pushed(state) };
                    let mut cost = first[pushed(state)] + own[pushed(end)];
                    if state > 0 && end > 0 {
                        cost += switch;
                    }
                    if survives {
                        // The survivor takes one push out of the run with it. A survivor that is
                        // marked pushed for no reason costs its outer cycle at least what this
                        // refunds, so that case needs no state of its own.
                        cost -= own[1] + if out == 0 { deeper - shallower } else { 0.0 };
                    }
                    let out = if survives && out == 0 { 1 } else { out };
                    term(out, state, edge(state), end, cost);
                });
                if survives {
                    if end == 0 {
                        term(0, 3, 0, 0, 0.0);
                        term(0, 4, 1, 0, 0.0);
                    }
                } else if IN < OUT {
                    term(3 + edge(end), 0, 0, end, first[0] + own[pushed(end)]);
                } else if OUT > LEG {
                    if self.second {
                        term(3 + edge(end), 3, 0, end, own[pushed(end)]);
                    } else if end == 0 {
                        term(3, 3, 0, 0, own[0]);
                        term(3, 4, 1, 0, own[0]);
                    }
                }
            });
        });
    }
}
