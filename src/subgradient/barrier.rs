//! The barrier problem at one point: its objective, a subgradient, and a step that stays inside.
//!
//! The variables are each step's charge and discharge, as changes of SoC.

use crate::cpu::{larger, smaller};
use crate::error::Result;
use crate::problem::{Piece, StepCost, Store};
use crate::rainflow::{Counter, Cycle, Meter};
use crate::watch::{STRIDE, Watch};

/// The most of its distance to a limit that one iteration may use up.
const REACH: f64 = 0.5;
/// A side with less room than this has no variable, and an SoC this near a limit is on it.
const NO_ROOM: f64 = 1e-9;
/// Keeps a distance that has rounded to zero from making the barrier infinite.
const NEAREST: f64 = 1e-18;

/// One side of a step that has room.
struct Variable {
    value: f64,
    room: f64,
    /// The length of the inner piece, and the cost per unit within it and past it.
    kink: f64,
    slopes: [f64; 2],
    /// 1 for charge and -1 for discharge.
    sign: f64,
    /// The proposed move.
    change: f64,
    step: usize,
}

pub struct Iterate<'a> {
    store: &'a Store,
    weight: f64,
    /// The cost of doing nothing, less the wear of the past.
    constant: f64,
    /// A fixed final SoC is an exact penalty at this price.
    miss_price: f64,
    variables: Vec<Variable>,
    /// Until a step can leave the limit that it starts on, the SoC has no inside and no barrier.
    first_free: usize,
    /// The past, and then the SoC after each step.
    path: Vec<f64>,
    /// By point of `path`: the wear's subgradient, and then room for sums.
    gradient: Vec<f64>,
    counter: Counter,
}

impl<'a> Iterate<'a> {
    /// Starts near idle. Each move takes so small a share of the way to a limit that none reaches it.
    pub fn new(steps: &[StepCost], store: &'a Store, weight: f64, watch: &mut Watch) -> Result<Self> {
        let mut soc = store.initial();
        let stuck = |step: &&StepCost| {
            store.max - soc < NO_ROOM && step.discharge_room() < NO_ROOM
                || soc - store.min < NO_ROOM && step.charge_room() < NO_ROOM
        };
        let first_free = steps.iter().take_while(stuck).count();
        let mut variables = Vec::new();
        for (t, step) in steps.iter().enumerate().skip(first_free) {
            let share = 1.0 / (steps.len() - t + 1) as f64;
            let start =
                |room: f64, way: f64| if room < NO_ROOM { 0.0 } else { (0.5 * room).min(share * way) };
            let (up, down) = step.rooms();
            let (above, below) = (store.max - soc, soc - store.min);
            let charge = start(up, above + start(down, below));
            let discharge = start(down, below + start(up, above));
            let side = |[inner, outer]: [Piece; 2], value: f64, sign: f64| Variable {
                value,
                room: inner.length + outer.length,
                kink: inner.length,
                slopes: [sign * inner.slope, sign * outer.slope],
                sign,
                change: 0.0,
                step: t,
            };
            let sides = [side(step.charge, charge, 1.0), side(step.discharge, discharge, -1.0)];
            variables.extend(sides.into_iter().filter(|side| side.room >= NO_ROOM));
            soc += charge - discharge;
            watch.tick(1)?;
        }
        let mut path = store.past.clone();
        path.resize(path.len() + steps.len(), 0.0);
        let mut counter = Counter::default();
        counter.reserve(path.len());
        let idle: f64 = steps.iter().map(|step| step.idle).sum();
        let mut past_wear = Meter::new(&store.wear, &[])?;
        past_wear.feed(&store.past)?;
        Ok(Self {
            store,
            weight,
            constant: -idle - past_wear.total(),
            miss_price: store.price_ceiling(steps),
            variables,
            first_free,
            gradient: vec![0.0; path.len()],
            path,
            counter,
        })
    }

    /// The start, and the SoC after each step, as of the last `evaluate`.
    pub fn soc(&self) -> &[f64] {
        &self.path[self.store.past.len() - 1..]
    }

    /// The cost, and the objective with its barrier. Leaves the subgradient in the SoC behind.
    pub fn evaluate(&mut self, watch: &mut Watch) -> Result<(f64, f64)> {
        let store = self.store;
        let (mut cost, mut barrier) = (self.constant, LogSum::default());
        let soc = &mut self.path[store.past.len()..];
        soc.fill(0.0);
        for variable in &self.variables {
            let inner = smaller(variable.value, variable.kink);
            cost += inner * variable.slopes[0] + (variable.value - inner) * variable.slopes[1];
            barrier.add(distances(variable.value, 0.0, variable.room));
            soc[variable.step] += variable.sign * variable.value;
        }
        let mut level = store.initial();
        for (t, soc) in soc.iter_mut().enumerate() {
            level += *soc;
            *soc = level;
            if t >= self.first_free {
                barrier.add(distances(level, store.min, store.max));
            }
        }

        self.gradient.fill(0.0);
        self.counter.reset();
        let mut price = |cycle: Cycle| {
            cost += cycle.count * store.wear.value(cycle.depth());
            crate::rainflow::add_slope(&cycle, &store.wear, &mut self.gradient);
        };
        for chunk in self.path.chunks(STRIDE) {
            self.counter.feed(chunk, &mut price)?;
            watch.tick(chunk.len())?;
        }
        self.counter.residue().for_each(price);

        let miss = store.end.map_or(0.0, |end| level - end);
        cost += self.miss_price * miss.abs() - store.end_value * (level - store.initial());
        let side = f64::from(miss > 0.0) - f64::from(miss < 0.0);
        self.gradient[self.path.len() - 1] += self.miss_price * side - store.end_value;
        Ok((cost, cost - self.weight * barrier.total()))
    }

    /// Steps against the subgradient, and returns its norm.
    pub fn descend(&mut self, length: f64) -> f64 {
        let (store, weight) = (self.store, self.weight);
        let soc = &self.path[store.past.len()..];
        let sums = &mut self.gradient[store.past.len()..];
        // Charging in one step lifts every later SoC, so a step's slope sums all of theirs.
        let mut later = 0.0;
        for (sum, &soc) in sums.iter_mut().zip(soc).skip(self.first_free).rev() {
            later += *sum + weight * repulsion(soc, store.min, store.max);
            *sum = later;
        }

        let mut squares = 0.0;
        for variable in &mut self.variables {
            let Variable { value, room, .. } = *variable;
            let slope = variable.slopes[usize::from(value >= variable.kink)]
                + variable.sign * sums[variable.step]
                + weight * repulsion(value, 0.0, room);
            squares += slope * slope;
            variable.change = smaller(larger(-length * slope, -REACH * value), REACH * (room - value));
        }

        // All moves shrink together until no SoC goes more than part of the way to a limit.
        sums.fill(0.0);
        for variable in &self.variables {
            sums[variable.step] += variable.sign * variable.change;
        }
        let (mut shift, mut scale) = (0.0, 1.0_f64);
        for (change, &soc) in sums.iter().zip(soc) {
            shift += change;
            let (above, below) = (REACH * (store.max - soc), REACH * (store.min - soc));
            if (scale * shift > above) | (scale * shift < below) && shift != 0.0 {
                scale = scale.min(larger(above / shift, below / shift)).max(0.0);
            }
        }
        for variable in &mut self.variables {
            variable.value += scale * variable.change;
        }
        squares.sqrt()
    }
}

/// The product of a value's distances to its two limits.
#[inline]
fn distances(value: f64, low: f64, high: f64) -> f64 {
    larger(value - low, NEAREST) * larger(high - value, NEAREST)
}

/// The derivative of minus the logarithm of that product.
#[inline]
fn repulsion(value: f64, low: f64, high: f64) -> f64 {
    ((value - low) - (high - value)) / distances(value, low, high)
}

/// A sum of logarithms, taken of products so that few are needed.
struct LogSum {
    sum: f64,
    product: f64,
}

impl Default for LogSum {
    fn default() -> Self {
        Self { sum: 0.0, product: 1.0 }
    }
}

impl LogSum {
    #[inline]
    fn add(&mut self, term: f64) {
        self.product *= term;
        if !(1e-200..1e200).contains(&self.product) {
            (self.sum, self.product) = (self.total(), 1.0);
        }
    }

    fn total(&self) -> f64 {
        self.sum + self.product.ln()
    }
}
