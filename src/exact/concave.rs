//! Steps in which wasting energy pays, such as those with a negative price.
//!
//! Their cost has a concave kink at zero. Its convex envelope lets a step charge and discharge at
//! once, which gives a bound. A schedule comes from choosing a direction for each such step: the
//! slope of that direction, continued past zero, never understates the cost.

use super::convex::{self, Optimum, Options};
use super::halves::Halved;
use super::patches;
use crate::error::Result;
use crate::problem::{Earnings, StepCost, Store, along};
use crate::watch::Watch;

/// More steps than this are improved stretch by stretch, and as a whole only if a wide gap is left.
const LONG: usize = 5_000;
const WIDE_GAP: f64 = 3e-4;
const ROUGH_TOLERANCE: f64 = 1e-4;
/// The most solves in one descent over directions. Nearly all the gain comes with the first.
const ROUNDS: usize = 8;
/// The descent ends with a solve that closes less than this share of the gap.
const WORTHWHILE: f64 = 0.005;
/// Steps that trials of single changes of direction may solve in all.
const TRIAL_BUDGET: usize = 20_000;

/// Replaces a concave kink by the chord that lies lowest at zero.
pub fn envelope<const N: usize>(step: &StepCost<N>) -> StepCost<N> {
    if step.is_convex() {
        return *step;
    }
    let ends = (1..=N).flat_map(|sold| (1..=N).map(move |bought| (sold, bought)));
    let chords = ends.filter_map(|(sold, bought)| {
        let out: f64 = step.discharge[..sold].iter().map(|p| p.length).sum();
        let back: f64 = step.charge[..bought].iter().map(|p| p.length).sum();
        let gain = along(&step.discharge, out);
        let slope = (gain + along(&step.charge, back)) / (out + back);
        let mut chord = *step;
        let pieces = chord.discharge[..sold].iter_mut();
        for piece in pieces.chain(&mut chord.charge[..bought]) {
            piece.slope = slope;
        }
        (out > 0.0 && back > 0.0).then_some((gain - slope * out, chord))
    });
    let best = chords.max_by(|a, b| a.0.total_cmp(&b.0));
    best.map_or(*step, |(waste, chord)| StepCost { idle: step.idle + waste, ..chord })
}

/// The optimum of the envelopes, for a caller that goes on to the halves. On a long horizon it is
/// rough, if the envelopes waste too much to prove anything.
pub fn relax_for_halves<const N: usize>(
    steps: &[StepCost<N>],
    store: &Store,
    options: Options,
    watch: &mut Watch,
) -> Result<Optimum> {
    if steps.len() > LONG && options.tolerance < ROUGH_TOLERANCE && !steps.iter().all(StepCost::is_convex) {
        let rough = super::relax(steps, store, Options { tolerance: ROUGH_TOLERANCE, ..options }, watch)?;
        let wasted: f64 = (0..steps.len()).map(|t| waste(steps, &rough.soc, t)).sum();
        if wasted > ROUGH_TOLERANCE * rough.earnings.turnover(rough.price_ceiling) {
            return Ok(rough);
        }
    }
    super::relax(steps, store, options, watch)
}

/// Continues the slope of one direction past a concave kink.
pub fn directed<const N: usize>(step: &StepCost<N>, charging: bool) -> StepCost<N> {
    let mut step = *step;
    if let Some((below, above)) = step.slopes_at_zero() {
        if charging {
            step.discharge.iter_mut().for_each(|p| p.slope = p.slope.min(above));
        } else {
            step.charge.iter_mut().for_each(|p| p.slope = p.slope.max(below));
        }
    }
    step
}

/// Whether each kinked step should charge. Those that the envelopes' optimum `soc` leaves between
/// full discharge and full charge take turns at each.
pub fn dithered<const N: usize>(steps: &[StepCost<N>], kinked: &[usize], soc: &[f64]) -> Vec<bool> {
    let (mut owed, mut last) = (0.0, 0);
    let direction = |&t: &usize| {
        if t != last + 1 {
            owed = 0.0;
        }
        last = t;
        let (back, out) = steps[t].rooms();
        owed += soc[t + 1] - soc[t];
        let charging = owed > 0.5 * (back - out);
        owed -= if charging { back } else { -out };
        charging
    };
    kinked.iter().map(direction).collect()
}

/// A path and the directions that led to it.
struct Candidate {
    charging: Vec<bool>,
    soc: Vec<f64>,
    earnings: Earnings,
}

fn better(old: Candidate, new: Candidate) -> Candidate {
    if new.earnings.profit() > old.earnings.profit() { new } else { old }
}

struct Search<'a, const N: usize> {
    steps: &'a [StepCost<N>],
    store: &'a Store,
    /// The steps with a concave kink.
    kinked: Vec<usize>,
    relaxed: &'a Optimum,
    bound: f64,
    depth: u32,
    tolerance: f64,
}

/// The best path found for the true steps, from the optimum of their envelopes and of their halves.
pub fn improve<const N: usize>(
    steps: &[StepCost<N>],
    store: &Store,
    (relaxed, halved): (&Optimum, &Halved),
    options: Options,
    watch: &mut Watch,
) -> Result<Vec<f64>> {
    let kinked: Vec<usize> = (0..steps.len()).filter(|&t| !steps[t].is_convex()).collect();
    let tolerance = options.tolerance;
    let (bound, depth) = (relaxed.bound.min(halved.bound), relaxed.depth.max(halved.depth));
    let search = Search { steps, store, kinked, relaxed, bound, depth, tolerance };
    let kinked = &search.kinked;
    let mut patched = None;
    if steps.len() > LONG {
        let soc = patches::improve(steps, store, kinked, (relaxed, halved), tolerance, watch)?;
        let found = search.priced(soc, Vec::new(), watch)?;
        if found.earnings.gap(bound, relaxed.price_ceiling) <= WIDE_GAP.max(tolerance) {
            return Ok(found.soc);
        }
        patched = Some(found);
    }
    let mut best = search.priced(relaxed.soc.clone(), Vec::new(), watch)?;
    let starts = [
        taken(kinked, &relaxed.soc, &[]),
        dithered(steps, kinked, &relaxed.soc),
        taken(kinked, &halved.soc, &[]),
    ];
    for (i, start) in starts.iter().enumerate() {
        let is_wanted = !options.is_node() || i == if halved.bound < relaxed.bound { 2 } else { 1 };
        if is_wanted && !search.is_done(&best, watch) && (options.is_node() || !starts[..i].contains(start)) {
            best = better(best, search.solve(start.clone(), watch)?);
        }
    }
    if options.is_node() {
        return Ok(best.soc);
    }
    let best = search.descend(best, watch)?;
    Ok(patched.into_iter().fold(search.try_changes(best, watch)?, better).soc)
}

/// The directions that a path takes. An idle step loses nothing by trying the one not yet `tried`.
pub fn taken(kinked: &[usize], soc: &[f64], tried: &[bool]) -> Vec<bool> {
    let direction = |(i, &t): (usize, &usize)| match soc[t + 1] - soc[t] {
        0.0 => tried.get(i) != Some(&true),
        change => change > 0.0,
    };
    kinked.iter().enumerate().map(direction).collect()
}

/// How much a step's envelope overstates its revenue along a path.
fn waste<const N: usize>(steps: &[StepCost<N>], soc: &[f64], t: usize) -> f64 {
    envelope(&steps[t]).revenue(soc[t + 1] - soc[t]) - steps[t].revenue(soc[t + 1] - soc[t])
}

pub fn most_wasteful<const N: usize>(steps: &[StepCost<N>], soc: &[f64]) -> Option<usize> {
    let kinked = (0..steps.len()).filter(|&t| !steps[t].is_convex());
    kinked.max_by(|&a, &b| waste(steps, soc, a).total_cmp(&waste(steps, soc, b)))
}

/// Of the steps with a concave kink, the one that tolls have straightened by the least.
pub fn nearest_to_wasting<const N: usize>(steps: &[StepCost<N>], tolled: &[StepCost<N>]) -> Option<usize> {
    let margin = |t: usize| tolled[t].slopes_at_zero().map_or(f64::INFINITY, |(below, above)| above - below);
    (0..steps.len()).filter(|&t| !steps[t].is_convex()).min_by(|&a, &b| margin(a).total_cmp(&margin(b)))
}

impl<const N: usize> Search<'_, N> {
    fn priced(&self, soc: Vec<f64>, charging: Vec<bool>, watch: &mut Watch) -> Result<Candidate> {
        Ok(Candidate { earnings: self.store.price(self.steps, &soc, watch)?, charging, soc })
    }

    fn solve(&self, charging: Vec<bool>, watch: &mut Watch) -> Result<Candidate> {
        let mut steps = watch.collect(self.steps.iter().copied())?;
        for (&t, &charging) in self.kinked.iter().zip(&charging) {
            steps[t] = directed(&steps[t], charging);
        }
        watch.stage(0.3);
        let soc = convex::path(&steps, self.store, self.tolerance, self.depth, watch)?;
        self.priced(soc, charging, watch)
    }

    fn is_done(&self, best: &Candidate, watch: &Watch) -> bool {
        let gap = best.earnings.gap(self.bound, self.relaxed.price_ceiling);
        gap <= convex::MARGIN * self.tolerance || watch.expired()
    }

    /// Whether `new` earns more than `old` by an amount that the tolerance can see.
    fn beats(&self, new: &Candidate, old: &Candidate) -> bool {
        old.earnings.gap(new.earnings.profit(), self.relaxed.price_ceiling) > self.tolerance
    }

    /// Gives each step the direction that it took, and solves again, while that narrows the gap.
    fn descend(&self, mut best: Candidate, watch: &mut Watch) -> Result<Candidate> {
        for _ in 0..ROUNDS {
            let charging = taken(&self.kinked, &best.soc, &best.charging);
            if charging == best.charging || self.is_done(&best, watch) {
                break;
            }
            let before = best.earnings.profit();
            best = better(best, self.solve(charging, watch)?);
            if best.earnings.profit() - before <= WORTHWHILE * (self.bound - before) {
                break;
            }
        }
        Ok(best)
    }

    /// On a short horizon there is time to reverse each step alone, and each with the next.
    fn try_changes(&self, mut best: Candidate, watch: &mut Watch) -> Result<Candidate> {
        let count = self.kinked.len();
        let changes: Vec<_> = (1..=2.min(count))
            .flat_map(|width| (0..=count - width).map(move |first| first..first + width))
            .take(TRIAL_BUDGET + 1)
            .collect();
        let trials = TRIAL_BUDGET / self.steps.len();
        if trials < changes.len() {
            return Ok(best);
        }
        let mut fruitless = 0;
        for change in changes.iter().cycle().take(trials) {
            if fruitless == changes.len() || self.is_done(&best, watch) {
                break;
            }
            let mut charging = taken(&self.kinked, &best.soc, &[]);
            charging[change.clone()].iter_mut().for_each(|c| *c = !*c);
            let next = self.solve(charging, watch)?;
            fruitless += 1;
            if self.beats(&next, &best) {
                (best, fruitless) = (next, 0);
            }
        }
        Ok(best)
    }
}
