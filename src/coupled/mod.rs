//! The solver for steps that rows tie together: the alternating direction method of multipliers.
//!
//! The lattice finds the best path against springs that stand for the rows. The rows then choose
//! their variables and dual prices for that path, and move the springs. Now and then the path is
//! bent into a feasible schedule, and the prices are turned into a bound.

mod copies;
mod corridor;
mod motion;
mod newton;
mod pace;
mod tolls;
mod variables;

use copies::Copies;
use corridor::Corridor;
use motion::Motion;
use pace::Pace;

use crate::error::Result;
use crate::exact::halves::{self, Halved, Order};
use crate::exact::{self, Corrector, Options, Springs, concave};
use crate::problem::{Earnings, Rows, StepCost, Store};
use crate::watch::Watch;

/// The copies overshoot toward the path by this factor, which about halves the iterations.
const RELAXATION: f64 = 1.6;
/// The gap to which the envelopes are solved, which only choose directions.
const ENVELOPE_TOLERANCE: f64 = 3e-3;

/// A feasible schedule, and the prices that bound all others.
pub struct Plan {
    /// The start, and the SoC after each step.
    pub soc: Vec<f64>,
    pub variables: Vec<f64>,
    pub earnings: Earnings,
    pub bound: f64,
    /// What the cells trade at in each step, per unit of SoC.
    pub prices: Vec<f64>,
    pub row_prices: Vec<f64>,
    /// False if, at those prices, some step would gain by charging and discharging at once.
    pub convex: bool,
    /// In that case, a second bound at the same row prices, and the step that gains the most.
    pub halved: Option<Halved>,
    pub doubt: Option<usize>,
    /// Whether the iteration gave up on a gap that concave kinks do not explain.
    pub is_stuck: bool,
}

struct Search<'a, const N: usize> {
    steps: &'a [StepCost<N>],
    store: &'a Store,
    rows: &'a Rows,
    corridor: Corridor<'a>,
    copies: Copies,
    price_ceiling: f64,
    /// The latest path, which need not keep the rows.
    soc: Vec<f64>,
    motion: Motion,
    /// The rows' prices, averaged over the last few iterations, as they swing about their optimum.
    prices: Vec<f64>,
    /// The direction that each step is given if its kink is concave.
    charging: Vec<bool>,
    best: Plan,
}

/// Starts from `guess`, or else from the path that does the least.
pub fn solve<const N: usize>(
    steps: &[StepCost<N>],
    store: &Store,
    rows: &Rows,
    guess: Option<&[f64]>,
    tolerance: f64,
    watch: &mut Watch,
) -> Result<Plan> {
    let corridor = Corridor::new(steps, store, rows)?;
    let soc = guess.and_then(|guess| corridor.bend(guess)).unwrap_or_else(|| corridor.anchor.clone());
    let (mut copies, mut springs) = Copies::new(steps, store, rows, &soc, tolerance);
    let mut motion = Motion::new(steps.len(), store.span(), copies.typical_move, tolerance);
    copies.follow(&soc, &mut springs.all, 1.0, &mut motion, watch)?;
    let best = Plan {
        soc: Vec::new(),
        variables: Vec::new(),
        earnings: Earnings { revenue: f64::NEG_INFINITY, wear: 0.0 },
        bound: f64::INFINITY,
        prices: Vec::new(),
        row_prices: Vec::new(),
        convex: true,
        halved: None,
        doubt: None,
        is_stuck: false,
    };
    let mut search = Search {
        steps,
        store,
        rows,
        price_ceiling: store.price_ceiling(steps),
        soc,
        motion,
        prices: copies.prices.clone(),
        charging: vec![true; steps.len()],
        best,
        corridor,
        copies,
    };
    search.offer(search.corridor.anchor.clone(), watch)?;

    let kinked: Vec<usize> = (0..steps.len()).filter(|&t| !steps[t].is_convex()).collect();
    if !kinked.is_empty() {
        // The envelopes show which way each kinked step should go.
        let envelopes = watch.collect(steps.iter().map(concave::envelope))?;
        watch.stage(0.3);
        springs = search.iterate(&envelopes, springs, tolerance.max(ENVELOPE_TOLERANCE), false, watch)?;
        for (&t, charging) in kinked.iter().zip(concave::dithered(steps, &kinked, &search.soc)) {
            search.charging[t] = charging;
        }
        kinked.iter().for_each(|&t| search.motion.expect(t, search.copies.typical_move));
    }
    watch.stage(0.9);
    search.iterate(steps, springs, tolerance, true, watch)?;
    let best = &search.best;
    if !best.convex && best.earnings.gap(best.bound, search.price_ceiling) > tolerance && !watch.expired() {
        let (tolled, constant) = tolls::charge(steps, store.initial(), rows, &best.row_prices);
        let (order, options) = ((Order::Blocked, &best.soc[..]), search.options(0.1 * tolerance));
        let halved = watch.aside(|watch| halves::solve(&tolled, store, order, options, watch))?;
        search.best.bound = search.best.bound.min(constant + halved.bound);
        search.best.halved = Some(halved);
    }
    Ok(search.best)
}

impl<const N: usize> Search<'_, N> {
    /// Iterates on `steps`, which are the true ones if `is_last`, until their own gap is closed.
    fn iterate(
        &mut self,
        steps: &[StepCost<N>],
        springs: Springs,
        tolerance: f64,
        is_last: bool,
        watch: &mut Watch,
    ) -> Result<Springs> {
        let ceiling = self.price_ceiling.max(64.0 * self.copies.typical_price);
        let bendable: Vec<usize> =
            (0..steps.len()).filter(|&t| !steps[t].is_convex() || springs.bends(t)).collect();
        let mut corrector = Corrector::new(steps, self.store, springs, ceiling, tolerance, watch)?;
        corrector.springs().guards.fill(Springs::UNGUARDED);
        let mut pace = Pace::new(steps.len(), tolerance, is_last);
        let mut profit = f64::NEG_INFINITY;
        loop {
            self.direct(steps, &bendable, pace.turns(), corrector.springs());
            self.move_path(&mut corrector, pace.reviews(), watch)?;
            let springs = &mut corrector.springs().all;
            self.copies.follow(&self.soc, springs, RELAXATION, &mut self.motion, watch)?;
            if pace.reviews() {
                self.copies.review(&self.soc, springs, &mut self.motion);
            }
            let fresh = pace.fresh_share();
            self.prices
                .iter_mut()
                .zip(&self.copies.prices)
                .for_each(|(mean, price)| *mean += fresh * (price - *mean));
            if !pace.looks_next() && !watch.expired() {
                continue;
            }

            if let Some(soc) = self.corridor.bend(&self.soc) {
                let waste = if is_last { 0.0 } else { self.waste(steps, &soc) };
                profit = profit.max(self.offer(soc, watch)? + waste);
            }
            profit = profit.max(self.best.earnings.profit());
            let options = self.options(pace.precision());
            let (bound, is_proof) = self.bound(steps, options, is_last, watch)?;
            let gap = (bound.min(self.best.bound) - profit) / self.best.earnings.turnover(self.price_ceiling);
            watch.advance(gap.max(tolerance).ln() / tolerance.min(0.5).ln());
            if !pace.note(gap) {
                self.motion.sharpen();
            }
            if pace.is_finished() || watch.expired() {
                self.best.is_stuck = gap > tolerance;
                if !is_proof {
                    self.prove(self.options(0.1 * tolerance), watch)?;
                }
                return Ok(std::mem::take(corrector.springs()));
            }
        }
    }

    fn options(&self, tolerance: f64) -> Options {
        let turnover = Some(self.best.earnings.turnover(self.price_ceiling));
        Options { tolerance, eager: false, turnover, cutoff: None }
    }

    /// What the envelopes earn along a path beyond the true steps.
    fn waste(&self, envelopes: &[StepCost<N>], soc: &[f64]) -> f64 {
        let moves = envelopes.iter().zip(self.steps).zip(soc.windows(2));
        moves.map(|((envelope, step), x)| envelope.revenue(x[1] - x[0]) - step.revenue(x[1] - x[0])).sum()
    }

    /// Straightens each of these steps' kinks, if it is concave with the springs on it, in favour of
    /// one direction. If `may_turn`, idle steps try the other one, by which they lose nothing.
    fn direct(&mut self, steps: &[StepCost<N>], bendable: &[usize], may_turn: bool, springs: &mut Springs) {
        for &t in bendable {
            let Some((below, above)) = steps[t].slopes_at_zero() else { continue };
            let ([pull_below, pull_above], end_value) = (springs.at_rest(t), self.store.end_value);
            let (below, above) = (below + pull_below - end_value, above + pull_above - end_value);
            if may_turn && below > above && self.soc[t + 1] == self.soc[t] {
                self.charging[t] = !self.charging[t];
                self.motion.expect(t, 0.1 * self.copies.typical_move);
            }
            springs.guards[t] = match (below > above, self.charging[t]) {
                (false, _) => Springs::UNGUARDED,
                (true, true) => [above, f64::NEG_INFINITY],
                (true, false) => [f64::INFINITY, below],
            };
        }
    }

    /// Moves the path toward the best against the springs, on each lattice where it may gain.
    fn move_path(&mut self, corrector: &mut Corrector<N>, everywhere: bool, watch: &mut Watch) -> Result<()> {
        let before = self.soc.clone();
        let depths = self.motion.depths();
        for (i, &depth) in depths.iter().enumerate() {
            let is_last = i + 1 == depths.len();
            let stretches = self.motion.stretches(depth, is_last && everywhere);
            if !stretches.is_empty() && !watch.expired() {
                corrector.correct(&mut self.soc, &stretches, (depth, is_last), watch)?;
            }
        }
        self.motion.observe(&before, &self.soc);
        for (charging, ends) in self.charging.iter_mut().zip(self.soc.windows(2)) {
            *charging = if ends[1] == ends[0] { *charging } else { ends[1] > ends[0] };
        }
        Ok(())
    }

    /// Prices a path of the corridor, keeps it if it is the best so far, and returns its profit.
    fn offer(&mut self, soc: Vec<f64>, watch: &mut Watch) -> Result<f64> {
        let rows = self.rows;
        let variables = self.copies.variables.fitted(rows, &soc);
        let mut earnings = self.store.price(self.steps, &soc, watch)?;
        earnings.revenue +=
            rows.constant + rows.variables.iter().zip(&variables).map(|(v, x)| v.pay * x).sum::<f64>();
        earnings.wear += rows.soft_cost;
        for row in rows.rows.iter().filter(|row| row.is_soft()) {
            let excess = row.subject.value(&soc) - row.limit;
            earnings.wear += excess * row.prices[usize::from(excess > 0.0)];
        }
        if earnings.profit() > self.best.earnings.profit() {
            (self.best.soc, self.best.variables, self.best.earnings) = (soc, variables, earnings);
        }
        Ok(earnings.profit())
    }

    /// A bound on `steps` with the concave kinks directed, and whether it holds for the true steps.
    fn bound(
        &mut self,
        steps: &[StepCost<N>],
        options: Options,
        is_last: bool,
        watch: &mut Watch,
    ) -> Result<(f64, bool)> {
        let (mut tolled, constant) = tolls::charge(steps, self.store.initial(), self.rows, &self.prices);
        if is_last && tolled.iter().all(StepCost::is_convex) {
            return Ok((self.prove(options, watch)?, true));
        }
        for (step, &charging) in tolled.iter_mut().zip(&self.charging).filter(|(step, _)| !step.is_convex()) {
            *step = concave::directed(step, charging);
        }
        Ok((constant + watch.aside(|watch| exact::relax(&tolled, self.store, options, watch))?.bound, false))
    }

    /// The bound that the latest prices prove, which is kept if it is the best so far.
    fn prove(&mut self, options: Options, watch: &mut Watch) -> Result<f64> {
        let (tolled, constant) = tolls::charge(self.steps, self.store.initial(), self.rows, &self.prices);
        let optimum = watch.aside(|watch| exact::relax(&tolled, self.store, options, watch))?;
        let bound = constant + optimum.bound;
        if bound < self.best.bound || self.best.prices.is_empty() {
            // A row's price can straighten every kink, and be too high for just that reason.
            let nearest = || concave::nearest_to_wasting(self.steps, &tolled);
            self.best.doubt = concave::most_wasteful(&tolled, &optimum.soc).or_else(nearest);
            self.best.convex = self.best.doubt.is_none();
            (self.best.bound, self.best.prices, self.best.row_prices) =
                (bound, optimum.prices, self.prices.clone());
        }
        Ok(bound)
    }
}
