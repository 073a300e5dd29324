"""Section IV-B of the paper: subgradient steps under a log barrier, keeping the best point."""

from __future__ import annotations

import math
from itertools import accumulate
from typing import TYPE_CHECKING, NamedTuple

from cyclewise.reference._problem import Side, sides, soc_per_mw
from cyclewise.reference._rainflow import life_loss, loss_and_subgradient, stress_and_slope

if TYPE_CHECKING:
    from cyclewise import Battery, Market

REACH = 0.5
"""The most of its distance to a limit that one iteration may use up."""
NO_ROOM = 1e-9


class Run(NamedTuple):
    power_mw: list[float]
    """At the best point, netted. A fixed final SoC is a penalty here, and may be missed slightly."""
    objective: list[float]
    """Of the barrier problem, at each iterate."""


def subgradient_method(
    battery: Battery,
    market: Market,
    *,
    iterations: int,
    step_size: float,
    barrier_weight: float,
    step_rule: str = "diminishing",
) -> Run:
    """The loop of `optimize(method="subgradient")`, whose `convergence` shows its default settings."""
    problem = _Barrier(battery, market, barrier_weight)
    history: list[float] = []
    least, best = math.inf, []
    for done in range(iterations + 1):
        moves = problem.net([side.value for side in problem.variables])
        soc = list(accumulate(moves, initial=battery.soc_initial))[1:]
        objective, gradient = problem.evaluate(soc)
        history.append(objective)
        if objective < least:
            least, best = objective, moves
        if done < iterations:
            problem.descend(
                soc, gradient, step_size / (math.sqrt(done + 1) if step_rule == "diminishing" else 1)
            )
    gears = soc_per_mw(battery, market)
    return Run([-move / gears[1 if move > 0 else -1] for move in best], history)


class _Barrier:
    """Equation 8."""

    def __init__(self, battery: Battery, market: Market, weight: float) -> None:
        pairs, idle_revenue = sides(battery, market)
        self.battery, self.weight, self.steps = battery, weight, len(pairs)
        self.past = [*battery.soc_history, battery.soc_initial]
        self.constant = -idle_revenue - battery._cell_cost * life_loss(self.past, battery.stress)
        self.end_value = market.final_energy_price * battery.energy_mwh
        # Missing a fixed final SoC costs more per unit than any move can gain.
        every = [side for pair in pairs for side in pair]
        slopes = [s.inner_slope for s in every if s.kink > 0] + [
            s.outer_slope for s in every if s.room > s.kink
        ]
        deepest = stress_and_slope(battery.stress, battery.soc_max - battery.soc_min)[1]
        self.miss_price = (
            max(map(abs, slopes), default=0) + abs(self.end_value) + battery._cell_cost * deepest
        )
        self.variables = self._start(pairs)
        self.first_free = self._first_free(pairs)

    def _first_free(self, pairs: list[tuple[Side, Side]]) -> int:
        """Until a step can leave the limit that it starts on, the SoC has no inside."""
        battery = self.battery
        full, empty = (
            abs(battery.soc_initial - limit) < NO_ROOM for limit in (battery.soc_max, battery.soc_min)
        )
        stuck = [(full and down.room < NO_ROOM) or (empty and up.room < NO_ROOM) for up, down in pairs]
        return [*stuck, False].index(False)

    def _start(self, pairs: list[tuple[Side, Side]]) -> list[Side]:
        """Near idle: each move takes so small a share of the way to a limit that none reaches it."""

        def start(side: Side, way: float) -> float:
            return 0 if side.room < NO_ROOM else min(side.room / 2, way / (self.steps - side.step + 1))

        soc, free = self.battery.soc_initial, pairs[self._first_free(pairs) :]
        for charge, discharge in free:
            above, below = self.battery.soc_max - soc, soc - self.battery.soc_min
            charge.value = start(charge, above + start(discharge, below))
            discharge.value = start(discharge, below + start(charge, above))
            soc += charge.value - discharge.value
        return [side for pair in free for side in pair if side.room >= NO_ROOM]

    def net(self, amounts: list[float]) -> list[float]:
        """Each step's change of SoC, from an amount for each variable."""
        moves = [0.0] * self.steps
        for side, amount in zip(self.variables, amounts, strict=True):
            moves[side.step] += side.sign * amount
        return moves

    def evaluate(self, soc: list[float]) -> tuple[float, list[float]]:
        """The objective, and its subgradient in the SoC after each step."""
        battery, price = self.battery, self.battery._cell_cost
        loss, loss_gradient = loss_and_subgradient(self.past + soc, battery.stress)
        objective = self.constant + price * loss
        gradient = [price * slope for slope in loss_gradient[len(self.past) :]]
        for side in self.variables:
            objective += side.cost() - self.weight * math.log(side.value * (side.room - side.value))
        for step in range(self.first_free, self.steps):
            below, above = soc[step] - battery.soc_min, battery.soc_max - soc[step]
            objective -= self.weight * math.log(below * above)
            gradient[step] += self.weight * (1 / above - 1 / below)
        miss = 0 if battery.soc_final is None else soc[-1] - battery.soc_final
        objective += self.miss_price * abs(miss) - self.end_value * (soc[-1] - battery.soc_initial)
        gradient[-1] += self.miss_price * ((miss > 0) - (miss < 0)) - self.end_value
        return objective, gradient

    def descend(self, soc: list[float], gradient: list[float], length: float) -> None:
        """Equations 15 and 16, and the update, held strictly inside the limits."""
        later = list(accumulate(reversed(gradient)))[::-1]  # Charging lifts every later SoC.
        changes = []
        for side in self.variables:
            left = side.room - side.value
            slope = side.slope() + side.sign * later[side.step] + self.weight * (1 / left - 1 / side.value)
            changes.append(min(max(-length * slope, -REACH * side.value), REACH * left))
        scale = 1.0
        for level, shift in zip(soc, accumulate(self.net(changes)), strict=True):
            if shift:
                limit = self.battery.soc_max if shift > 0 else self.battery.soc_min
                scale = min(scale, REACH * (limit - level) / shift)
        for side, change in zip(self.variables, changes, strict=True):
            side.value += scale * change
