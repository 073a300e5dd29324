//! Joining consecutive steps that offer the same slopes, and splitting their move again.
//!
//! A merged move is split with one sign, so the SoC is monotone inside it and nothing is lost.

use crate::error::{Error, Result};
use crate::markets::Market;
use crate::problem::{Gearing, MAX_STEPS_HELD, Piece, StepCost};
use crate::watch::{STRIDE, Watch};

/// A drift of the SoC, from rounding in a long sum, that is worth correcting.
const DRIFT: f64 = 1e-12;

pub struct Merged {
    /// In SoC units.
    pub steps: Vec<StepCost>,
    /// How many of the market's steps each stands for.
    pub counts: Vec<u32>,
}

impl Merged {
    /// If `eager`, steps that offer different pieces stay apart, so that each can be favoured.
    pub fn new(market: &impl Market, gearing: Gearing, eager: bool, watch: &mut Watch) -> Result<Self> {
        let mut merged = Self { steps: Vec::new(), counts: Vec::new() };
        let (mut open, mut count) = (StepCost::default(), 0);
        market.steps().try_for_each(
            #[inline(always)]
            |step| {
                if !extends(&open, &step, gearing, eager) && count > 0 {
                    merged.push(gearing.to_soc(&open), count)?;
                    (open, count) = (StepCost::default(), 0);
                }
                open = join(open, &step);
                count += 1;
                watch.tick(1)
            },
        )?;
        merged.push(gearing.to_soc(&open), count)?;
        Ok(merged)
    }

    fn push(&mut self, step: StepCost, count: u32) -> Result<()> {
        if self.steps.len() == MAX_STEPS_HELD {
            return Err(Error::TooManySteps { limit: MAX_STEPS_HELD });
        }
        self.steps.push(step);
        self.counts.push(count);
        Ok(())
    }

    /// Writes the power that takes the battery along `soc`, which has a value per merged step and
    /// one for the start. Each piece is used in proportion, or if `eager` as early as possible.
    pub fn split(
        &self,
        market: &impl Market,
        gearing: Gearing,
        soc: &[f64],
        eager: bool,
        power: &mut [f64],
        watch: &mut Watch,
    ) -> Result<()> {
        let (mut steps, mut next, mut level) = (market.steps(), 0, soc[0]);
        for ((merged, &count), ends) in self.steps.iter().zip(&self.counts).zip(soc.windows(2)) {
            let mut change = ends[1] - ends[0];
            if change != 0.0 && (level - ends[0]).abs() > DRIFT {
                change = ends[1] - level;
            }
            let charging = change > 0.0;
            let (side, gear, sign) = if charging {
                (merged.charge, gearing.charge, -1.0)
            } else {
                (merged.discharge, gearing.discharge, 1.0)
            };
            let shares =
                [share(change.abs(), side[0].length), share(change.abs() - side[0].length, side[1].length)];
            let mut inner_left = shares[0] * side[0].length / gear;

            let early = eager && shares[0] < 1.0;
            for start in (0..count as usize).step_by(STRIDE) {
                let count = STRIDE.min(count as usize - start);
                steps.by_ref().take(count).for_each(
                    #[inline(always)]
                    |step| {
                        let [inner, outer] = if charging { step.charge } else { step.discharge };
                        let mut used = shares[0] * inner.length;
                        if early {
                            used = inner.length.min(inner_left);
                            inner_left -= used;
                        }
                        power[next] = sign * (used + shares[1] * outer.length) + 0.0;
                        level -= power[next] * gear;
                        next += 1;
                    },
                );
                watch.tick(count)?;
            }
        }
        Ok(())
    }
}

/// How much of a piece a move uses. Rounding must not turn all or nothing into nearly that.
fn share(amount: f64, length: f64) -> f64 {
    const ROUNDING: f64 = 4.0 * f64::EPSILON;
    if amount <= ROUNDING.min(0.5 * length) {
        0.0
    } else if amount >= length - ROUNDING {
        1.0
    } else {
        amount / length
    }
}

/// Whether `step` can join `open`: their pieces agree where both have one, and together they are
/// convex. A step with a concave kink stays alone, as it may gain by going against its neighbour.
#[inline(always)]
fn extends(open: &StepCost, step: &StepCost, gearing: Gearing, eager: bool) -> bool {
    let (mut clashes, mut widens) = (false, false);
    for (ours, theirs) in [(open.charge, step.charge), (open.discharge, step.discharge)] {
        for (our, their) in ours.iter().zip(theirs) {
            clashes |= (their.length > 0.0) & (our.length > 0.0) & (our.slope != their.slope);
            widens |= (their.length > 0.0) & (our.length == 0.0);
        }
    }
    let two_sided = open.charge_room() > 0.0 && open.discharge_room() > 0.0;
    !(clashes || eager && widens) && (!(widens || two_sided) || is_convex(&join(*open, step), gearing))
}

#[inline]
fn is_convex(step: &StepCost, gearing: Gearing) -> bool {
    let ([d0, d1], [c0, c1]) = (step.discharge, step.charge);
    let pieces =
        [(d1, gearing.charge), (d0, gearing.charge), (c0, gearing.discharge), (c1, gearing.discharge)];
    // Multiplying by the other side's gear orders the slopes as dividing by their own would.
    let open = pieces.iter().filter(|(piece, _)| piece.length > 0.0);
    open.map(|(piece, gear)| piece.slope * gear).is_sorted()
}

#[inline(always)]
fn join(open: StepCost, step: &StepCost) -> StepCost {
    let add = |our: Piece, their: Piece| {
        let slope = if our.length > 0.0 { our.slope } else { their.slope };
        Piece::new(our.length + their.length, slope)
    };
    StepCost {
        idle: open.idle + step.idle,
        charge: [0, 1].map(|i| add(open.charge[i], step.charge[i])),
        discharge: [0, 1].map(|i| add(open.discharge[i], step.discharge[i])),
    }
}
