"""The top of the page: what the schedule earns, and how far that can be trusted."""

import math
from dataclasses import dataclass

import numpy as np

from cyclewise import _text
from cyclewise._compare import Comparison
from cyclewise._markets import PeakShaving
from cyclewise._result import STATUS_MEANINGS, Result

_UNPROVEN = {
    "subgradient": "The subgradient method returns the best of its iterations and gives no bound.",
    "threshold": "The threshold policy follows a rule and gives no bound.",
    "given": "The schedule was priced as given, not optimized.",
}
_GAP_CAUSES = {
    "time_limit": "Time ran out before the gap closed.",
    "nonconvex": "At negative prices the bound may charge and discharge at once, which no schedule can.",
    "stalled": "The solver could not narrow the gap further.",
}


@dataclass(frozen=True)
class Tile:
    name: str
    value: str
    note: str


def money(value: float) -> str:
    return _text.money(value).replace("-", "\N{MINUS SIGN}")


def rough_money(value: float) -> str:
    """For an amount that was scaled to a year, whose cents would be false precision."""
    return money(round(value)).removesuffix(".00")


def percent(share: float) -> str:
    return np.format_float_positional(100 * share, precision=3, fractional=False, trim="-") + "%"


def tiles(result: Result) -> list[Tile]:
    saving = isinstance(result.market, PeakShaving)
    yearly = f"{rough_money(result.profit / result._years)} a year at this rate"
    if math.isfinite(result.life_years):
        life = Tile("Cycle life", _life(result.life_years), "at this rate, without calendar ageing")
    else:
        life = Tile("Cycle life", "Unlimited", "cycling uses none; calendar ageing is not counted")
    return [
        Tile("Profit", money(result.profit), "in the year" if abs(result._years - 1) < 0.01 else yearly),
        Tile("Revenue", money(result.revenue), "saved on the bill" if saving else "before wear"),
        Tile("Wear cost", money(result.degradation_cost), f"{percent(result.life_loss)} of the cells' life"),
        life,
    ]


def _life(years: float) -> str:
    if years >= 1000:
        return "Over 1,000 years"
    return f"{years:.1f} years" if years >= 2 else f"{12 * years:.3g} months"


def findings(subject: Result | Comparison) -> list[tuple[str, str]]:
    """Each is a short claim and its grounds."""
    if isinstance(subject, Comparison):
        return [_gain(subject), *findings(subject.rainflow)]
    return [_proof(subject), _foresight(subject)]


def _gain(comparison: Comparison) -> tuple[str, str]:
    parts = []
    for baseline, model in ((comparison.no_cost, "no"), (comparison.linear, "a linear")):
        gain = round(comparison.rainflow.profit - baseline.profit, 2)
        # A share of a loss, or of nothing, would mislead.
        share = f" ({percent(abs(gain) / baseline.profit)})" if gain and baseline.profit >= 0.01 else ""
        amount = f"{money(abs(gain))}{share} {'more' if gain > 0 else 'less'} than" if gain else "the same as"
        parts.append(f"{amount} one made with {model} wear cost")
    return "Against simpler models.", f"This schedule earns {parts[0]}, and {parts[1]}."


def _proof(result: Result) -> tuple[str, str]:
    if result.upper_bound is None or result.gap is None or not math.isfinite(result.upper_bound):
        reason = _UNPROVEN.get(result.method, "No bound on the profit was found.")
        late = " Time ran out before it finished." if result.status == "time_limit" else ""
        return "No proven gap.", f"{reason}{late} A better schedule may exist."
    gap = "under 0.0001%" if result.gap < 1e-6 else percent(result.gap)
    bound = f"No schedule earns more than {money(result.upper_bound)}: the gap is {gap} of revenue plus wear."
    if result.status == "optimal":
        return "Proven optimal.", bound
    cause = _GAP_CAUSES.get(result.status, f"It is {STATUS_MEANINGS[result.status]}.")
    return "Feasible, not proven optimal.", f"{bound} {cause}"


def _foresight(result: Result) -> tuple[str, str]:
    if result.method == "threshold":
        return "No foresight.", "The policy acts on each instruction as it comes, without knowing the future."
    if result.method == "given":
        return "Foresight unknown.", "If the schedule was made knowing the future, operation will earn less."
    knows = "The optimizer knows the whole future, which no operator does"
    if result.status == "optimal":
        return (
            "A ceiling, not a forecast.",
            f"{knows}, so this profit is a ceiling on what operation can earn.",
        )
    return "Not a forecast.", f"{knows}. The best profit with that knowledge is a ceiling on real operation."
