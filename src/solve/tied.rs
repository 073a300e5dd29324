//! Markets with rows, and batteries that age by their SoC.
//!
//! Steps merge wherever no row tells them apart. Ageing does tell them apart, but only a little, so
//! it is charged at the ends of merged steps that are short enough for the tolerance.

use super::merge::{Apart, Merged};
use super::proof::{Proof, Solution};
use crate::battery::Battery;
use crate::bound::{CALENDAR, Prices, Tolls};
use crate::coupled::{self, Plan};
use crate::error::{Error, Result};
use crate::exact::Options;
use crate::markets::Market;
use crate::problem::{MAX_STEPS_HELD, Rows, Subject};
use crate::schedule;
use crate::watch::Watch;

/// The share of the tolerance that is left for merging steps that age differently.
const MERGING_SHARE: f64 = 0.6;

/// Ageing alone never cuts a horizon into more merged steps than this.
const MOST_FOR_AGEING: usize = 2_000_000;

/// `guess` is a schedule to start from.
pub fn solve<const N: usize>(
    battery: &Battery,
    market: &impl Market<N>,
    rows: &Rows,
    guess: Option<&[f64]>,
    options: Options,
    power: &mut [f64],
    watch: &mut Watch,
) -> Result<Solution> {
    let mut points: Vec<u32> = rows.rows.iter().flat_map(|row| row.subject.ends()).collect();
    points.sort_unstable();
    points.dedup();
    let least_merge = market.step_count().div_ceil(MOST_FOR_AGEING);
    // A tight tolerance is reached by way of a loose one, whose schedule is a good start.
    let mut longest =
        longest_merge(battery, market, options.tolerance.max(super::ROW_TOLERANCE)).max(least_merge);
    let mut earlier: Option<(Solution, Vec<f64>)> = None;
    loop {
        let apart = Apart { eager: options.eager, points: &points, longest };
        let mut merged = Merged::new(market, battery.gearing, apart, watch)?;
        if merged.steps.len() + rows.rows.len() > MAX_STEPS_HELD {
            return Err(Error::TooManySteps { limit: MAX_STEPS_HELD });
        }
        if options.eager {
            merged.favour_early_moves(&battery.store, options.tolerance);
        }
        longest = merged.counts.iter().max().map_or(1, |&count| count as usize);
        let is_lossy = battery.calendar.varies() && longest > 1;
        let tolerance = options.tolerance * if is_lossy { 1.0 - MERGING_SHARE } else { 1.0 };
        crate::memory::require(merged.steps.len(), 2 * super::BYTES_PER_ROW)?;
        let guess = earlier.as_ref().map(|(_, power)| &power[..]).or(guess);
        let plan = plan(battery, &merged, rows, guess, tolerance, watch)?;

        merged.split(market, battery.gearing, &plan.soc, options.eager, power, watch)?;
        let held = plan.variables[..market.held_count()].to_vec();
        let mut solution = Solution {
            priced: schedule::price(battery, market, (power, &held), watch)?,
            held,
            proof: unmerge(battery, rows, &merged, &plan, watch)?,
            tolerance: options.tolerance,
            price_ceiling: battery.store.price_ceiling(&merged.steps),
        };
        let cells = Prices { values: &plan.prices, counts: &merged.counts };
        solution.proof.settle(
            (battery, market, rows),
            (Some(cells), plan.halved.as_ref()),
            options.is_node(),
            watch,
        )?;
        let lost = solution.gap() - plan.earnings.gap(plan.bound, solution.price_ceiling);
        if let Some((earlier, earlier_power)) = earlier.take() {
            solution.take_best(earlier, power, &earlier_power);
        }
        let is_finest = merged.steps.len() > MOST_FOR_AGEING / 2 || plan.is_stuck;
        if !is_lossy
            || is_finest
            || solution.is_proven()
            || lost <= MERGING_SHARE * options.tolerance
            || watch.expired()
        {
            return Ok(solution);
        }
        longest =
            ((longest as f64 * 0.5 * MERGING_SHARE * options.tolerance / lost) as usize).max(least_merge);
        earlier = Some((solution, power.to_vec()));
    }
}

/// Ageing adds a ramp to the prices within a merged step, which must be small beside their level.
fn longest_merge<const N: usize>(battery: &Battery, market: &impl Market<N>, tolerance: f64) -> usize {
    let Battery { calendar, gearing, store, .. } = battery;
    let slopes = calendar.kinks(store.min, store.max).into_iter().flat_map(|kink| kink.slopes);
    let ramp = battery.ageing_price() * slopes.fold(0.0, |most, slope| slope.abs().max(most));
    let count = market.step_count();
    let sample = (0..count).step_by(count.div_ceil(500)).flat_map(|t| market.steps_in(t..t + 1));
    let (room, stake) = sample.map(|step| gearing.to_soc(&step)).fold((0.0, 0.0), |sums, step| {
        step.pieces().fold(sums, |sums, p| (sums.0 + p.length, sums.1 + p.length * p.slope.abs()))
    });
    if ramp > 0.0 && room > 0.0 {
        (20.0 * tolerance * stake / room / ramp).max(1.0) as usize
    } else {
        usize::MAX
    }
}

/// Solves the merged steps. The rows of ageing follow the others, point by point.
fn plan<const N: usize>(
    battery: &Battery,
    merged: &Merged<N>,
    rows: &Rows,
    guess: Option<&[f64]>,
    tolerance: f64,
    watch: &mut Watch,
) -> Result<Plan> {
    let Battery { calendar, gearing, store, .. } = battery;
    let (firsts, mut rows) = (merged.firsts(), rows.clone());
    let place = |point: u32| firsts.partition_point(|&first| first < point) as u32;
    for row in &mut rows.rows {
        row.subject = match row.subject {
            Subject::Step { index, slopes } => Subject::Step { index: place(index), slopes },
            Subject::Discharged { first, end } => {
                Subject::Discharged { first: place(first), end: place(end) }
            }
            Subject::Point { index, factor } => Subject::Point { index: place(index), factor },
        };
    }
    let kinks = calendar.kinks(store.min, store.max);
    let family = rows.family(CALENDAR, 0);
    for (point, weight) in weights(&merged.counts).map(|weight| weight * battery.ageing_price()).enumerate() {
        rows.soft_cost += weight * calendar.rate(if point == 0 { store.initial() } else { kinks[0].soc });
        for (i, kink) in kinks.iter().enumerate().filter(|_| point > 0 && calendar.varies()) {
            let [before, after] = kink.slopes.map(|slope| weight * slope);
            let row = rows.add((family, 0), Subject::point(point, 1.0), [], kink.soc);
            row.prices = if i == 0 { [before, after] } else { [0.0, after - before] };
        }
    }
    let guess: Option<Vec<f64>> = guess.map(|power| {
        let mut soc = vec![store.initial(); power.len() + 1];
        schedule::integrate(*gearing, store.initial(), power, &mut soc[1..]);
        firsts.iter().map(|&first| soc[first as usize]).collect()
    });
    coupled::solve(&merged.steps, store, &rows, guess.as_deref(), tolerance, watch).map_err(|error| {
        match error {
            Error::Infeasible { limit, position, reason } => {
                Error::Infeasible { limit, position: firsts[position + 1] as usize - 1, reason }
            }
            error => error,
        }
    })
}

/// The steps of ageing that each merged point stands for.
fn weights(counts: &[u32]) -> impl Iterator<Item = f64> {
    let before = std::iter::once(&0).chain(counts);
    before.zip(counts.iter().chain([&0])).map(|(before, after)| 0.5 * f64::from(before + after))
}

/// The plan's prices for the market's own steps, without their bound.
fn unmerge<const N: usize>(
    battery: &Battery,
    rows: &Rows,
    merged: &Merged<N>,
    plan: &Plan,
    watch: &mut Watch,
) -> Result<Proof> {
    let (prices, counts) = (plan.prices.clone(), merged.counts.clone());
    let mut proof = Proof { prices, counts, convex: plan.convex, doubt: plan.doubt, ..Proof::default() };
    let steps = proof.counts.iter().map(|&count| count as usize).sum();
    let (row_prices, ageing_prices) = plan.row_prices.split_at(rows.rows.len());
    proof.add_families(rows);
    for (row, &price) in rows.rows.iter().zip(row_prices).filter(|(_, price)| **price != 0.0) {
        proof.shadow.entry(rows.name(row).into()).or_default()[row.slot as usize] = price;
    }
    if battery.calendar.varies() {
        let per_point = ageing_prices.chunks(ageing_prices.len() / proof.counts.len());
        let per_step = per_point
            .zip(weights(&proof.counts).skip(1))
            .map(|(prices, weight)| prices.iter().sum::<f64>() / weight);
        let (mut prices, mut last) = (Vec::with_capacity(steps), None);
        for (price, &count) in per_step.map(|price| price / battery.energy_mwh).zip(&proof.counts) {
            let before = last.replace(price).unwrap_or(price);
            prices.extend(
                (0..count).rev().map(|left| price + (before - price) * f64::from(left) / f64::from(count)),
            );
            watch.tick(count as usize)?;
        }
        prices[steps - 1] *= 0.5;
        proof.shadow.insert(CALENDAR.into(), prices);
    }
    // The cells' prices include what the rows charge for holding SoC, and the market's do not.
    let mut own = Tolls::new(battery, rows, &proof.shadow(), steps, watch)?.on_holding;
    if !own.is_empty() {
        own.iter_mut()
            .zip(proof.prices().per_step())
            .for_each(|(holding, price)| *holding = price - *holding);
        (proof.prices, proof.counts) = (own, Vec::new());
    }
    Ok(proof)
}
