//! Step costs and limits: all that a solver sees.

use crate::cpu::smaller;
use crate::error::{Error, Result};
use crate::rainflow::Meter;
use crate::stress::Stress;
use crate::watch::{STRIDE, Watch};

/// The most steps that a solver holds in memory, at up to about 450 bytes each.
pub const MAX_STEPS_HELD: usize = 40_000_000;
/// How far `soc_final` may lie beyond reach and still count as reached.
const REACH_TOLERANCE: f64 = 1e-10;
/// The least divisor of the gap, as a share of `Store::price_ceiling`.
const GAP_FLOOR: f64 = 1e-4;

/// `slope` is the cost of one more unit charged, or the gain from one more unit discharged.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Piece {
    pub length: f64,
    pub slope: f64,
}

impl Piece {
    pub const NONE: Self = Self::new(0.0, 0.0);

    pub const fn new(length: f64, slope: f64) -> Self {
        Self { length, slope }
    }
}

/// The market's side of one step. Each side lists its pieces from zero outward and is convex by
/// itself; only the kink at zero may be concave.
///
/// Markets state lengths in MW. `Gearing::to_soc` restates them as changes of SoC.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct StepCost {
    /// The revenue of a battery that does nothing.
    pub idle: f64,
    pub charge: [Piece; 2],
    pub discharge: [Piece; 2],
}

impl StepCost {
    #[inline]
    pub fn charge_room(&self) -> f64 {
        self.charge[0].length + self.charge[1].length
    }

    #[inline]
    pub fn discharge_room(&self) -> f64 {
        self.discharge[0].length + self.discharge[1].length
    }

    /// How far the step can charge, and how far discharge.
    pub fn rooms(&self) -> (f64, f64) {
        (self.charge_room(), self.discharge_room())
    }

    /// The revenue of a move, which is positive for charging.
    #[inline]
    pub fn revenue(&self, change: f64) -> f64 {
        self.idle + along(&self.discharge, (-change).max(0.0)) - along(&self.charge, change.max(0.0))
    }

    /// The slopes just below and just above zero, if the step can go both ways.
    pub fn slopes_at_zero(&self) -> Option<(f64, f64)> {
        let first = |side: &[Piece; 2]| side.iter().find(|p| p.length > 0.0).map(|p| p.slope);
        first(&self.discharge).zip(first(&self.charge))
    }

    /// Meaningful in SoC units only, where the losses show.
    pub fn is_convex(&self) -> bool {
        self.slopes_at_zero().is_none_or(|(below, above)| below <= above)
    }

    fn steepest(&self) -> f64 {
        let pieces = self.charge.iter().chain(&self.discharge);
        let open = pieces.filter(|piece| piece.length > 0.0);
        open.fold(0.0, |most, piece| piece.slope.abs().max(most))
    }
}

/// The integral of one side's slopes from zero to `amount`.
#[inline]
pub fn along(side: &[Piece; 2], amount: f64) -> f64 {
    let inner = smaller(amount, side[0].length);
    inner * side[0].slope + (amount - inner) * side[1].slope
}

/// The change of SoC that one MW makes in one step.
#[derive(Clone, Copy, Debug)]
pub struct Gearing {
    pub charge: f64,
    pub discharge: f64,
}

impl Gearing {
    /// For costs that are in SoC units already.
    pub const DIRECT: Self = Self { charge: 1.0, discharge: 1.0 };

    #[inline]
    pub fn soc_change(&self, power: f64) -> f64 {
        -power * if power < 0.0 { self.charge } else { self.discharge }
    }

    /// Never negative zero, which would show in a table.
    #[inline]
    pub fn power(&self, change: f64) -> f64 {
        0.0 - change / if change > 0.0 { self.charge } else { self.discharge }
    }

    pub fn to_soc(&self, step: &StepCost) -> StepCost {
        let convert = |side: [Piece; 2], gear: f64| {
            side.map(|piece| Piece::new(piece.length * gear, piece.slope / gear))
        };
        StepCost {
            idle: step.idle,
            charge: convert(step.charge, self.charge),
            discharge: convert(step.discharge, self.discharge),
        }
    }
}

/// The battery as a store of SoC.
#[derive(Clone, Debug)]
pub struct Store {
    pub min: f64,
    pub max: f64,
    /// Earlier turning points, oldest first, and last the initial SoC. Never empty.
    pub past: Vec<f64>,
    pub end: Option<f64>,
    /// What one unit of SoC gained over the horizon is worth.
    pub end_value: f64,
    /// The cost of one full cycle.
    pub wear: Stress,
}

impl Store {
    pub fn initial(&self) -> f64 {
        self.past[self.past.len() - 1]
    }

    pub fn span(&self) -> f64 {
        self.max - self.min
    }

    /// No unit of SoC needs a higher price than this, with these steps in SoC units.
    pub fn price_ceiling(&self, steps: &[StepCost]) -> f64 {
        let steepest = steps.iter().map(StepCost::steepest).fold(0.0, f64::max);
        steepest + self.end_value.abs() + self.wear.slope(self.span())
    }

    /// Refuses a final SoC that the steps' room to charge and to discharge cannot reach.
    pub fn check_reach(&self, rooms: impl Iterator<Item = (f64, f64)>) -> Result<()> {
        let (charge_room, discharge_room) = rooms.fold((0.0, 0.0), |a, b| (a.0 + b.0, a.1 + b.1));
        let initial = self.initial();
        let lowest = self.min.max(initial - discharge_room);
        let highest = self.max.min(initial + charge_room);
        let reach = lowest - REACH_TOLERANCE..=highest + REACH_TOLERANCE;
        match self.end {
            Some(target) if !reach.contains(&target) => {
                Err(Error::OutOfReach { initial, target, lowest, highest })
            }
            _ => Ok(()),
        }
    }

    /// Prices an SoC path, which includes its start, against steps in SoC units.
    pub fn price(&self, steps: &[StepCost], soc: &[f64], watch: &mut Watch) -> Result<Earnings> {
        let moves = steps.iter().zip(soc.windows(2));
        let revenue = watch.sum(moves.map(|(step, ends)| step.revenue(ends[1] - ends[0])))?;
        let mut meter = Meter::new(&self.wear, &self.past)?;
        for chunk in soc.chunks(STRIDE) {
            meter.feed(chunk)?;
            watch.tick(chunk.len())?;
        }
        Ok(Earnings { revenue: revenue + self.end_value * (soc[steps.len()] - soc[0]), wear: meter.total() })
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Earnings {
    pub revenue: f64,
    pub wear: f64,
}

impl Earnings {
    pub fn profit(&self) -> f64 {
        self.revenue - self.wear
    }

    /// What the gap is measured against. The floor serves a battery that is best left idle.
    pub fn turnover(&self, price_ceiling: f64) -> f64 {
        let floor = (GAP_FLOOR * price_ceiling).max(f64::MIN_POSITIVE);
        (self.revenue.abs() + self.wear).max(floor)
    }

    pub fn gap(&self, bound: f64, price_ceiling: f64) -> f64 {
        (bound - self.profit()) / self.turnover(price_ceiling)
    }
}
