//! The search for each billing period's peak.
//!
//! With the peaks given, the site is an ordinary market. The profit is concave in them, and a
//! solve's prices give a plane above it. Periods that barely interact are settled by bisecting all
//! peaks at once. Cutting planes finish the job where they do interact.
//!
//! The best peak usually sits on a kink, where neither side's prices prove it best. A mix does.

use super::cuts::{Plane, summit};
use super::{Options, Relaxed, Solution, convex};
use crate::battery::Battery;
use crate::bound;
use crate::error::Result;
use crate::markets::{Capped, PeakShaving};
use crate::watch::Watch;

/// The share of the tolerance that one solve under given caps may use up.
const PROBE_SHARE: f64 = 0.3;
/// The most solves after the bisection.
const MAX_CUTS: usize = 400;
/// With more periods than this, the dense program over the planes would take longer than the solves.
const MAX_COUPLED_PERIODS: usize = 400;

/// By these prices, no caps earn more than `height + slopes . (caps - at)`.
struct Cut {
    at: Vec<f64>,
    height: f64,
    slopes: Vec<f64>,
    prices: Vec<f64>,
}

impl Cut {
    fn height_at(&self, caps: &[f64]) -> f64 {
        let rise = |m: usize| self.slopes[m] * (caps[m] - self.at[m]);
        self.height + (0..caps.len()).map(rise).sum::<f64>()
    }
}

struct Search<'a> {
    battery: &'a Battery,
    market: &'a PeakShaving<'a>,
    options: Options,
    lowest: Vec<f64>,
    highest: Vec<f64>,
    cuts: Vec<Cut>,
    /// The caps that have earned the most, and their solve.
    caps: Vec<f64>,
    best: Relaxed,
    /// The tightest bound so far, and its prices.
    bound: f64,
    prices: Vec<f64>,
}

pub fn solve(
    battery: &Battery,
    market: &PeakShaving,
    options: Options,
    power: &mut [f64],
    watch: &mut Watch,
) -> Result<Solution> {
    let probing = Options { tolerance: PROBE_SHARE * options.tolerance, ..options };
    let lowest = market.lowest_peaks();
    let caps = &lowest;
    watch.stage(0.05);
    let mut search = Search {
        battery,
        market,
        options: probing,
        highest: market.peaks(std::iter::repeat(-market.power_mw)),
        cuts: Vec::new(),
        best: Relaxed::solve(battery, &Capped { market, caps }, probing, watch)?,
        caps: lowest.clone(),
        lowest,
        bound: f64::INFINITY,
        prices: Vec::new(),
    };
    search.add_cut(search.caps.clone(), search.best.step_prices(), watch)?;
    let radius = search.bisect(watch)?;
    if search.caps.len() <= MAX_COUPLED_PERIODS {
        search.cut_planes(radius, watch)?;
    }

    let (caps, best) = (&search.caps, &search.best);
    let priced = best.schedule(battery, &Capped { market, caps }, options, power, watch)?;
    let mut solution = best.judge(priced, search.bound, options, watch);
    solution.counts = vec![1; search.prices.len()];
    solution.prices = search.prices;
    Ok(solution)
}

impl Relaxed {
    fn step_prices(&self) -> Vec<f64> {
        let runs = self.optimum.prices.iter().zip(&self.merged.counts);
        runs.flat_map(|(&price, &count)| std::iter::repeat_n(price, count as usize)).collect()
    }
}

impl Search<'_> {
    /// How far `profit` is above the best so far, in units of the caller's tolerance.
    fn shortfall(&self, profit: f64) -> f64 {
        let optimum = &self.best.optimum;
        optimum.earnings.gap(profit, optimum.price_ceiling) * PROBE_SHARE / self.options.tolerance
    }

    fn is_done(&self, watch: &Watch) -> bool {
        self.shortfall(self.bound) <= convex::MARGIN || watch.expired()
    }

    fn add_cut(&mut self, at: Vec<f64>, prices: Vec<f64>, watch: &mut Watch) -> Result<()> {
        let (market, gearing) = (self.market, self.battery.gearing);
        let cells = bound::cells_profit(&self.battery.store, &prices, watch)?;
        let (site, slopes) = bound::site_tangent(market, gearing, &prices, &at);
        let height = cells + site;
        // The bound is the highest point over all caps, so it is no lower than this one.
        if height < self.bound || self.prices.is_empty() {
            let bound = cells + bound::site_profit(market, gearing, &prices, watch)?;
            if bound < self.bound || self.prices.is_empty() {
                (self.bound, self.prices) = (bound, prices.clone());
            }
        }
        self.cuts.push(Cut { at, height, slopes, prices });
        Ok(())
    }

    /// Solves under `caps`, and returns by how much that beats the best so far.
    fn probe(&mut self, caps: &[f64], watch: &mut Watch) -> Result<f64> {
        let market = self.market;
        watch.stage(0.08);
        let solved = Relaxed::solve(self.battery, &Capped { market, caps }, self.options, watch)?;
        self.add_cut(caps.to_vec(), solved.step_prices(), watch)?;
        let gain = self.shortfall(solved.optimum.earnings.profit());
        if gain > 0.0 {
            (self.best, self.caps) = (solved, caps.to_vec());
        }
        Ok(gain)
    }

    /// Returns the brackets' final width, as a share of the first.
    fn bisect(&mut self, watch: &mut Watch) -> Result<f64> {
        let (mut low, mut high) = (self.lowest.clone(), self.highest.clone());
        // For each period, the latest cut from below its best peak and the latest from above.
        let mut sides: Vec<[Option<usize>; 2]> = vec![[None; 2]; low.len()];
        let mut width = 1.0;
        loop {
            let latest = self.cuts.len() - 1;
            let cut = &self.cuts[latest];
            for (m, &slope) in cut.slopes.iter().enumerate() {
                let end = if slope > 0.0 { &mut low } else { &mut high };
                end[m] = cut.at[m];
                sides[m][usize::from(slope <= 0.0)] = Some(latest);
            }
            let middle: Vec<f64> = low.iter().zip(&high).map(|(a, b)| 0.5 * (a + b)).collect();
            self.add_cut(middle.clone(), self.level_mix(&sides), watch)?;
            if self.is_done(watch) || width < 0.1 * self.options.tolerance || low == high {
                return Ok(width);
            }
            self.probe(&middle, watch)?;
            width *= 0.5;
            // Only the cuts that a period still names will be mixed again.
            let unused = |i: &usize| !sides.as_flattened().contains(&Some(*i));
            let stale: Vec<usize> = (0..self.cuts.len().saturating_sub(6)).filter(unused).collect();
            for i in stale {
                self.cuts[i].prices = Vec::new();
            }
        }
    }

    /// In each period, the mix of the two sides' prices whose plane is level.
    fn level_mix(&self, sides: &[[Option<usize>; 2]]) -> Vec<f64> {
        let mix = |(t, &period): (usize, &u32)| {
            let m = period as usize;
            match sides[m].map(|side| side.map(|i| &self.cuts[i])) {
                [Some(below), Some(above)] => {
                    let share = below.slopes[m] / (below.slopes[m] - above.slopes[m]);
                    below.prices[t] + share * (above.prices[t] - below.prices[t])
                }
                [below, above] => below.or(above).map_or(0.0, |cut| cut.prices[t]),
            }
        };
        self.market.periods.iter().enumerate().map(mix).collect()
    }

    /// Kelley's method within a box around the best caps, of `radius` times their whole range.
    fn cut_planes(&mut self, mut radius: f64, watch: &mut Watch) -> Result<()> {
        self.cuts.retain(|cut| !cut.prices.is_empty());
        let periods = 0..self.caps.len();
        for _ in 0..MAX_CUTS {
            if self.is_done(watch) {
                break;
            }
            let reach = |m: usize| radius * (self.highest[m] - self.lowest[m]);
            let low = |m: usize| (self.caps[m] - reach(m)).max(self.lowest[m]);
            let high = |m: usize| (self.caps[m] + reach(m)).min(self.highest[m]);
            let corner: Vec<f64> = periods.clone().map(low).collect();
            let sides: Vec<f64> = periods.clone().map(|m| high(m) - corner[m]).collect();
            let planes = self.cuts.iter().map(|cut| Plane {
                height: cut.height_at(&corner),
                slopes: periods.clone().map(|m| cut.slopes[m] * sides[m]).collect(),
            });
            let top = summit(&planes.collect::<Vec<_>>());
            let caps: Vec<f64> = periods.clone().map(|m| corner[m] + top.point[m] * sides[m]).collect();
            let heights = self.cuts.iter().map(|cut| cut.height_at(&caps));
            let promised = self.shortfall(heights.fold(f64::INFINITY, f64::min));

            let mut mixed = vec![0.0; self.prices.len()];
            for (cut, weight) in self.cuts.iter().zip(&top.weights).filter(|(_, w)| **w > 0.0) {
                mixed.iter_mut().zip(&cut.prices).for_each(|(sum, p)| *sum += weight * p);
            }
            let recent = self.cuts.len().saturating_sub(20 + 4 * periods.len());
            let mut keep = top.weights.iter().enumerate().map(|(i, &w)| w > 0.0 || i >= recent);
            self.cuts.retain(|_| keep.next().unwrap_or(true));
            self.add_cut(caps.clone(), mixed, watch)?;

            if promised > 2.0 * PROBE_SHARE && !self.is_done(watch) {
                let gain = self.probe(&caps, watch)?;
                if gain > 0.5 * promised {
                    radius *= 2.0;
                } else if gain < -promised {
                    radius *= 0.7;
                }
            } else if radius < 1.0 {
                radius *= 4.0;
            } else {
                break;
            }
        }
        Ok(())
    }
}
