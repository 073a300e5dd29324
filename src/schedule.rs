//! What follows from a schedule of grid-side power: its SoC, its feasibility and its earnings.

use crate::ageing::HOURS_PER_YEAR;
use crate::battery::{Battery, Limits};
use crate::cpu::{larger, smaller};
use crate::error::{Error, Result};
use crate::markets::{Market, SPAN};
use crate::problem::{Earnings, Gearing};
use crate::rainflow::Meter;
use crate::threads;
use crate::watch::{STRIDE, Watch};

/// How far a schedule made elsewhere may miss a limit, in SoC or as a share of the step's room.
pub const SLACK: f64 = 1e-6;
const ROUNDING: f64 = 2e-10;

#[derive(Clone, Copy, Debug)]
pub struct Priced {
    pub earnings: Earnings,
    pub life_loss: f64,
    pub calendar_life_loss: f64,
}

/// Writes the SoC after each step to `soc`, and returns the last.
pub fn integrate(gearing: Gearing, start: f64, power: &[f64], soc: &mut [f64]) -> f64 {
    let mut level = start;
    for (after, &power) in soc.iter_mut().zip(power) {
        level += gearing.soc_change(power);
        *after = level;
    }
    level
}

/// Writes the start and the SoC after each step. Rounding that would cross a limit is cut off.
pub fn soc_path(battery: &Battery, power: &[f64], soc: &mut [f64], watch: &mut Watch) -> Result<()> {
    let store = &battery.store;
    let mut level = store.initial();
    soc[0] = level;
    // Filling fresh memory takes longer than the sum, and threads can share that.
    threads::each(watch, power.chunks(SPAN).zip(soc[1..].chunks_mut(SPAN)), |(power, changes), watch| {
        changes
            .iter_mut()
            .zip(power)
            .for_each(|(change, &power)| *change = battery.gearing.soc_change(power));
        watch.tick(power.len())
    })?;
    for soc in soc[1..].chunks_mut(STRIDE) {
        for soc in soc.iter_mut() {
            level += *soc;
            let inside = smaller(larger(level, store.min), store.max);
            *soc = if (inside - level).abs() < ROUNDING { inside } else { level };
        }
        watch.tick(soc.len())?;
    }
    Ok(())
}

pub fn price<const N: usize>(
    battery: &Battery,
    market: &impl Market<N>,
    (power, held): (&[f64], &[f64]),
    watch: &mut Watch,
) -> Result<Priced> {
    let Battery { store, calendar, .. } = battery;
    let mut meter = Meter::new(&battery.stress, &store.past)?;
    let mut level = store.initial();
    let (mut soc, mut rates) = (vec![0.0; power.len().min(STRIDE)], 0.0);
    for chunk in power.chunks(STRIDE) {
        level = integrate(battery.gearing, level, chunk, &mut soc);
        let soc = &soc[..chunk.len()];
        meter.feed(soc)?;
        rates += match calendar.varies() {
            true => soc.iter().map(|&soc| calendar.rate(soc)).sum(),
            false => soc.len() as f64 * calendar.rate(level),
        };
        watch.tick(chunk.len())?;
    }
    // A step ages at the mean of the rates at its two ends.
    rates += 0.5 * (calendar.rate(store.initial()) - calendar.rate(level));
    let (life_loss, calendar_life_loss) = (meter.total().max(0.0), rates * battery.hours / HOURS_PER_YEAR);
    Ok(Priced {
        earnings: Earnings {
            revenue: market.revenue(power, held, watch)? + store.end_value * (level - store.initial()),
            wear: battery.cell_cost * (life_loss + calendar_life_loss),
        },
        life_loss,
        calendar_life_loss,
    })
}

/// Names a limit that a schedule breaks, and the first step in which it does.
pub fn check<const N: usize>(
    battery: &Battery,
    market: &impl Market<N>,
    (power, held): (&[f64], &[f64]),
    watch: &mut Watch,
) -> Result<()> {
    let limits = market.limits(battery);
    let faults = [
        market.check(battery, &limits, power, held),
        check_steps(battery, market, &limits, power, watch),
        check_caps(battery, power),
    ];
    let faults = faults.into_iter().filter_map(Result::err);
    let order = |fault: &Error| (*fault != Error::Interrupted, fault.step().unwrap_or(usize::MAX));
    faults.min_by_key(order).map_or(Ok(()), Err)
}

fn check_steps<const N: usize>(
    battery: &Battery,
    market: &impl Market<N>,
    limits: &Limits,
    power: &[f64],
    watch: &mut Watch,
) -> Result<()> {
    let mut soc = battery.store.initial();
    for (position, (step, &value)) in market.steps().zip(power).enumerate() {
        let (lowest, highest) = (0.0 - step.charge_room(), step.discharge_room());
        let slack = SLACK * (highest - lowest).max(1.0);
        if !(lowest - slack..=highest + slack).contains(&value) {
            return Err(Error::PowerLimit { position, value, lowest, highest });
        }
        soc += battery.gearing.soc_change(value);
        let [min, max] = limits.at(position + 1);
        if !(min - SLACK..=max + SLACK).contains(&soc) {
            return Err(Error::SocLimit { position, soc, min, max });
        }
        watch.tick(1)?;
    }
    match battery.store.end {
        Some(target) if (soc - target).abs() > SLACK => Err(Error::MissedFinal { soc, target }),
        _ => Ok(()),
    }
}

fn check_caps(battery: &Battery, power: &[f64]) -> Result<()> {
    for cap in &battery.caps {
        for (first, end, cycles) in cap.spans() {
            let (mut used, mut passed) = (0.0, None);
            for (position, power) in (first as usize..).zip(&power[first as usize..end as usize]) {
                used += power.max(0.0) * battery.gearing.discharge;
                passed = passed.or((used > cycles + SLACK).then_some(position));
            }
            if let Some(position) = passed {
                return Err(Error::Broken {
                    limit: cap.name.clone(),
                    position,
                    by: used - cycles,
                    unit: "cycles",
                });
            }
        }
    }
    Ok(())
}

/// Moves an SoC path just far enough, from the back, to end at `end`.
///
/// `room(t)` is how far step t can charge and discharge. The path must be feasible to begin with,
/// and `end` within its reach.
pub fn bend_to_end<T>(path: &mut [T], end: T, room: impl Fn(usize) -> (T, T))
where
    T: Copy + PartialOrd + std::ops::Add<Output = T> + std::ops::Sub<Output = T>,
{
    let last = path.len() - 1;
    path[last] = end;
    for t in (1..last).rev() {
        let (charge, discharge) = room(t);
        let (lowest, highest) = (path[t + 1] - charge, path[t + 1] + discharge);
        if path[t] < lowest {
            path[t] = lowest;
        } else if path[t] > highest {
            path[t] = highest;
        } else {
            return;
        }
    }
}

/// Writes the power that takes the battery along `soc`, held to each step's `room` against rounding.
pub fn follow(gearing: Gearing, soc: &[f64], room: impl Fn(usize) -> (f64, f64), power: &mut [f64]) {
    for (t, (power, ends)) in power.iter_mut().zip(soc.windows(2)).enumerate() {
        let (charge, discharge) = room(t);
        *power = gearing.power((ends[1] - ends[0]).min(charge).max(-discharge));
    }
}
