//! The most that the cells can earn by trading at given prices, with no limit on power.
//!
//! The battery is a stack of thin layers. The layer at depth d pays the wear's slope at d for each
//! round trip, half on the way in and half on the way out, so it trades exactly those rainflow
//! cycles of the prices whose range exceeds that hurdle. What remains is the worth of starting
//! full and the cost of ending full, which the prices' residue decides.

use crate::error::Result;
use crate::problem::Store;
use crate::rainflow::{self, Cycle};
use crate::watch::Watch;

/// Golden-section steps, which narrow a bracket to 3e-13 of its width.
const SEARCH_STEPS: usize = 60;

/// `prices` are per unit of SoC, and there is at least one. Repeats of a price may be left out.
pub fn cells_profit(store: &Store, prices: &[f64], watch: &mut Watch) -> Result<f64> {
    let layers = Layers(store);
    let mut trading = 0.0;
    let mut residue = Vec::new();
    rainflow::for_each_cycle(prices, watch, |cycle| {
        if cycle.count == 1.0 || cycle.rises() {
            let edge = layers.edge_at_hurdle(cycle.depth());
            trading += cycle.depth() * edge.depth - edge.cost;
        }
        if cycle.count < 1.0 {
            residue.push(cycle);
        }
    })?;

    // A layer first trades at the start of the first range above its hurdle. Starting full saves
    // it a purchase there, or gives it a sale. Ending full mirrors that at the last such range.
    let sign = |cycle: &Cycle| if cycle.rises() { 1.0 } else { -1.0 };
    let start = layers.tiers(residue.iter().map(|c| (c.depth(), c.start.value, sign(c))));
    let last_first = residue.iter().rev();
    let end = layers.tiers(last_first.map(|c| (c.depth(), -c.end.value, sign(c))));

    let turns = residue.iter().map(|cycle| cycle.end.value);
    let (lowest, highest) = turns.fold((prices[0], prices[0]), |(a, b), p| (a.min(p), b.max(p)));
    // These layers make no round trip. Whether they sell at the top or buy at the bottom depends
    // on the price at the end.
    let deep = Tier {
        from: layers.edge_at_hurdle(highest - lowest),
        to: layers.edge_at_depth(store.span()),
        base: -lowest,
        sign: -1.0,
    };
    let margin = 2.0 * deep.to.hurdle;
    let bracket = (lowest - margin, highest + margin);
    let history = History::of(store, watch)?;

    let mut start_worth = |end_price: f64| {
        let (above, below) = (highest - end_price, end_price - lowest);
        let split = layers.edge_at_hurdle(2.0 * above.max(below));
        let (base, sign) = if above > below { (highest, -1.0) } else { (lowest, 1.0) };
        let trades = Tier { to: split, base, sign, ..deep };
        let holds = Tier { from: split, base: end_price, sign: 0.0, ..deep };
        watch.tick(SEARCH_STEPS * (start.len() + 2))?;
        let tiers = start.iter().copied().chain([trades, holds]);
        history.worth(&layers, tiers, bracket)
    };
    let end_profit = |end_price: f64| -> f64 {
        let tiers = end.iter().chain([&deep]);
        tiers.map(|tier| layers.excess(tier, -end_price)).sum()
    };

    let held = store.initial() - store.min;
    let Some(target) = store.end else {
        let price = store.end_value;
        return Ok(trading + start_worth(price)? + end_profit(price) - price * held);
    };
    // Without deep layers the two ends do not interact, and one search serves each.
    let settled = if deep.is_empty() { Some(start_worth(0.0)?) } else { None };
    let ends = minimize(bracket, |price| {
        let start = settled.map_or_else(|| start_worth(price), Ok)?;
        Ok(start + end_profit(price) - price * (target - store.min))
    })?;
    Ok(trading + ends + store.end_value * (target - store.initial()))
}

/// A boundary between layers.
#[derive(Clone, Copy)]
struct Edge {
    depth: f64,
    /// The wear of a full cycle of that depth.
    cost: f64,
    /// No layer above the edge has a higher hurdle, and none below it a lower one.
    hurdle: f64,
}

/// The layers between two edges, each worth `base + sign * hurdle / 2` per unit of SoC.
#[derive(Clone, Copy)]
struct Tier {
    from: Edge,
    to: Edge,
    base: f64,
    sign: f64,
}

impl Tier {
    fn is_empty(&self) -> bool {
        self.to.depth <= self.from.depth
    }

    fn between(mut self, from: Edge, to: Edge) -> Self {
        if from.depth > self.from.depth {
            self.from = from;
        }
        if to.depth < self.to.depth {
            self.to = to;
        }
        self
    }

    /// The worth of all the layers, less `price` for each.
    fn total(&self, price: f64) -> f64 {
        if self.is_empty() {
            return 0.0;
        }
        (self.base - price) * (self.to.depth - self.from.depth)
            + 0.5 * self.sign * (self.to.cost - self.from.cost)
    }
}

struct Layers<'a>(&'a Store);

impl Layers<'_> {
    fn edge_at_depth(&self, depth: f64) -> Edge {
        Edge { depth, cost: self.0.wear.value(depth), hurdle: self.0.wear.slope(depth) }
    }

    fn edge_at_hurdle(&self, hurdle: f64) -> Edge {
        let depth = self.0.wear.depth_at(hurdle).min(self.0.span());
        Edge { depth, cost: self.0.wear.value(depth), hurdle }
    }

    /// One tier for each `(range, base, sign)` whose range is larger than all before it.
    fn tiers(&self, ranges: impl Iterator<Item = (f64, f64, f64)>) -> Vec<Tier> {
        let mut tiers = Vec::new();
        let mut from = self.edge_at_hurdle(0.0);
        for (range, base, sign) in ranges {
            if range > from.hurdle {
                let to = self.edge_at_hurdle(range);
                let tier = Tier { from, to, base, sign };
                tiers.extend((!tier.is_empty()).then_some(tier));
                from = to;
            }
        }
        tiers
    }

    /// What the layers of a tier that are worth more than `price` gain over it.
    fn excess(&self, tier: &Tier, price: f64) -> f64 {
        let even = 2.0 * tier.sign * (price - tier.base);
        if tier.sign == 0.0 || even <= tier.from.hurdle || even >= tier.to.hurdle {
            return tier.total(price).max(0.0);
        }
        let edge = self.edge_at_hurdle(even);
        let gaining =
            if tier.sign > 0.0 { tier.between(edge, tier.to) } else { tier.between(tier.from, edge) };
        gaining.total(price)
    }
}

/// Which layers hold the initial charge.
struct History {
    /// Earlier cycles have left these layers full.
    full: Vec<(Edge, Edge)>,
    /// No earlier cycle reached below this edge, so `free_charge` may lie in any layers there.
    untouched: Edge,
    free_charge: f64,
}

impl History {
    fn of(store: &Store, watch: &mut Watch) -> Result<Self> {
        let layers = Layers(store);
        let mut open = Vec::new();
        rainflow::for_each_cycle(&store.past, watch, |cycle| {
            open.extend((cycle.count < 1.0).then_some(cycle))
        })?;
        let mut full = Vec::new();
        let mut reached = layers.edge_at_depth(0.0);
        for cycle in open.iter().rev() {
            if cycle.depth() > reached.depth {
                let edge = layers.edge_at_depth(cycle.depth());
                full.extend(cycle.rises().then_some((reached, edge)));
                reached = edge;
            }
        }
        Ok(Self {
            full,
            untouched: reached,
            free_charge: store.past.iter().copied().fold(store.max, f64::min) - store.min,
        })
    }

    /// The worth of the initial charge, with the free part in the layers that value it most.
    fn worth(&self, layers: &Layers, tiers: impl Iterator<Item = Tier>, bracket: (f64, f64)) -> Result<f64> {
        let mut placed = 0.0;
        let mut free = Vec::new();
        for tier in tiers {
            for &(from, to) in &self.full {
                placed += tier.between(from, to).total(0.0);
            }
            let rest = tier.between(self.untouched, tier.to);
            free.extend((!rest.is_empty()).then_some(rest));
        }
        let best = minimize(bracket, |price| {
            let gains: f64 = free.iter().map(|tier| layers.excess(tier, price)).sum();
            Ok(gains + price * self.free_charge)
        })?;
        Ok(placed + best)
    }
}

/// The least value of a convex function that a golden-section search finds. Any value is a bound.
fn minimize((mut low, mut high): (f64, f64), mut f: impl FnMut(f64) -> Result<f64>) -> Result<f64> {
    const RATIO: f64 = 0.618_033_988_749_895;
    let (mut left, mut right) = (high - RATIO * (high - low), low + RATIO * (high - low));
    let (mut at_left, mut at_right) = (f(left)?, f(right)?);
    for _ in 0..SEARCH_STEPS {
        if at_left <= at_right {
            (high, right, at_right) = (right, left, at_left);
            left = high - RATIO * (high - low);
            at_left = f(left)?;
        } else {
            (low, left, at_left) = (left, right, at_right);
            right = low + RATIO * (high - low);
            at_right = f(right)?;
        }
    }
    Ok(at_left.min(at_right))
}
