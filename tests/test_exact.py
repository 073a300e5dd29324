"""The exact solver and its bound against programs on HiGHS."""

import dataclasses

import numpy as np
import pytest
from cases import STRESSES, random_problem
from oracles import assert_sound, best_profit, turnover

import cyclewise as cw

KINDS = ["regulation", "arbitrage", "peak-shaving"]
# What HiGHS itself may be off by.
SOLVER_SLACK = 1e-6


def solved(kind, seeds, **options):
    """Each feasible random problem's result and true optimum. The others must be refused."""
    feasible = 0
    for seed in seeds:
        battery, market = random_problem(seed, kind, **options)
        best = best_profit(battery, market, exclusive=not options.get("convex", True) or kind == "regulation")
        if best is None:
            with pytest.raises(cw.InputError, match="out of reach"):
                cw.optimize(battery, market)
            continue
        result = cw.optimize(battery, market)
        assert_sound(result)
        feasible += 1
        yield seed, result, best
    assert feasible > 0.7 * len(seeds)


@pytest.mark.parametrize("kind", KINDS)
def test_convex_problems_reach_the_optimum_and_prove_it(kind):
    for seed, result, best in solved(kind, range(300)):
        assert result.status == "optimal", seed
        assert 0 <= result.gap <= 1e-6, seed
        assert result.profit - SOLVER_SLACK <= best <= result.upper_bound + SOLVER_SLACK, seed
        assert best - result.profit <= 1e-6 * turnover(result) + SOLVER_SLACK, seed


@pytest.mark.parametrize("kind", KINDS)
def test_negative_prices_bracket_the_mixed_integer_optimum(kind):
    reached, statuses = [], set()
    for seed, result, best in solved(kind, range(1000, 1100), convex=False, most_steps=10):
        assert result.profit - 10 * SOLVER_SLACK <= best <= result.upper_bound + 10 * SOLVER_SLACK, seed
        assert (result.status == "optimal") == (result.gap <= 1e-6), seed
        statuses.add(result.status)
        reached.append(best - result.profit <= 1e-5 * (1 + turnover(result)))
    assert statuses == {"optimal", "nonconvex"}
    assert np.mean(reached) >= 0.9


@pytest.mark.parametrize("kind", KINDS)
def test_the_bound_holds_for_any_prices(kind):
    rng = np.random.default_rng(0)
    for seed, result, best in solved(kind, range(2000, 2040), convex=False, most_steps=10):
        own = result.marginal_value
        for spread in (0, 0.1, 10, 1000):
            for prices in (own + rng.normal(0, spread, len(own)), rng.normal(50, spread, len(own))):
                assert cw.upper_bound(result.battery, result.market, prices) >= best - 10 * SOLVER_SLACK, seed


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("stress", STRESSES, ids=repr)
def test_every_stress_form_is_proven_and_the_proof_can_be_repeated(kind, stress):
    for seed in range(3000, 3030):
        battery, market = random_problem(seed, kind, stress, most_steps=100)
        battery = dataclasses.replace(battery, soc_final=battery.soc_final and battery.soc_initial)
        if battery.soc_final == 0:
            battery = dataclasses.replace(battery, soc_final=None)
        result = cw.optimize(battery, market)
        assert_sound(result)
        assert result.status == "optimal", seed
        again = cw.upper_bound(battery, market, result.marginal_value)
        assert again == pytest.approx(result.upper_bound, abs=1e-9 * (1 + turnover(result))), seed
