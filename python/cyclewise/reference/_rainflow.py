"""Section II of the paper: rainflow cycles, stress, and life loss. Then its subgradient."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

from cyclewise._stress import ExponentialStress, LinearStress, PolynomialStress, Stress, TabulatedStress


class Cycle(NamedTuple):
    depth: float
    mean: float
    count: float  # type: ignore[assignment]
    start: int
    end: int


def reversals(soc: Sequence[float]) -> list[int]:
    """The indices of the two ends and of the turning points. A flat one stands at its last sample."""
    found, heading = [0], 0
    for index, (before, after) in enumerate(pairwise(soc)):
        direction = 1 if after > before else -1 if after < before else heading
        if direction == -heading != 0:
            found.append(index)
        heading = direction
    return [*found, len(soc) - 1] if heading else []


def count_cycles(soc: Iterable[float]) -> list[Cycle]:
    """Section II-B, by the three-point rule of ASTM E1049-85 section 5.4.4."""
    values = list(map(float, soc))

    def cycle(start: int, end: int, count: float) -> Cycle:
        return Cycle(abs(values[end] - values[start]), (values[start] + values[end]) / 2, count, start, end)

    cycles: list[Cycle] = []
    stack: list[int] = []
    for index in reversals(values):
        stack.append(index)
        while len(stack) >= 3:
            start, end = stack[-3:-1]
            if abs(values[index] - values[end]) < abs(values[end] - values[start]):
                break
            if len(stack) == 3:  # A range that holds the starting point is a half cycle.
                cycles.append(cycle(start, end, 0.5))
                del stack[0]
            else:
                cycles.append(cycle(start, end, 1.0))
                del stack[-3:-1]
    return cycles + [cycle(start, end, 0.5) for start, end in pairwise(stack)]


def stress_and_slope(stress: Stress, depth: float) -> tuple[float, float]:
    """Section II-C: the life that one full cycle uses, and its derivative from the right."""
    match stress:
        case LinearStress(k):
            return k * depth, k
        case ExponentialStress(k, rate):
            growth = math.exp(rate * depth)
            return k * depth * growth, k * (1 + rate * depth) * growth
        case PolynomialStress(k, exponent):
            return k * depth**exponent, k * exponent * depth ** (exponent - 1)
        case TabulatedStress(depths, cycles):
            right = min(bisect_right(depths, depth), len(depths) - 1)
            left_depth, left_value = (depths[right - 1], 1 / cycles[right - 1]) if right else (0, 0)
            slope = (1 / cycles[right] - left_value) / (depths[right] - left_depth)
            return left_value + slope * (depth - left_depth), slope
    raise TypeError(f"stress must be one of the four stress functions, but is {stress!r}")


def life_loss(soc: Iterable[float], stress: Stress) -> float:
    """The second term of equation 1, before the price of the cells."""
    return math.fsum(cycle.count * stress_and_slope(stress, cycle.depth)[0] for cycle in count_cycles(soc))


def life_loss_subgradient(soc: Iterable[float], stress: Stress) -> list[float]:
    """In each SoC value. This takes the place of equations 13 and 14, which fail once cycles nest."""
    return loss_and_subgradient(list(map(float, soc)), stress)[1]


def loss_and_subgradient(soc: list[float], stress: Stress) -> tuple[float, list[float]]:
    """A cycle costs more when its peak rises or its valley falls, and depends on nothing else."""
    loss, gradient = 0.0, [0.0] * len(soc)
    for depth, _, count, start, end in count_cycles(soc):
        value, slope = stress_and_slope(stress, depth)
        peak, valley = (end, start) if soc[end] > soc[start] else (start, end)
        loss += count * value
        gradient[peak] += count * slope
        gradient[valley] -= count * slope
    return loss, gradient
