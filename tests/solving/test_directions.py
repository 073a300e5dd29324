"""Steps in which wasting energy pays: negative prices, and a free response."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from cases import NMC, PAPER, REGULATOR, TABULATED, TRADER, random_problem, regulation
from oracles import assert_sound, best_profit, turnover

import cyclewise as cw

SOLVER_SLACK = 1e-5


def hourly(prices):
    return cw.Arbitrage(prices, step_seconds=3600)


def sunny_days(days, seed, depth=150):
    """Hourly prices that dip below zero around noon."""
    rng, hours = np.random.default_rng(seed), np.arange(24 * days) % 24
    dip = np.repeat(rng.uniform(0.5, 1.5, days), 24) * np.exp(-(((hours - 13) / 4.5) ** 2))
    return 70 - depth * dip + rng.normal(0, 8, len(hours))


def assert_proven_best(battery, market, label=None):
    result, best = cw.optimize(battery, market), best_profit(battery, market, exclusive=True)
    assert_sound(result)
    assert result.status == "optimal", label
    assert best - SOLVER_SLACK <= result.upper_bound, label
    assert result.profit <= best + SOLVER_SLACK, label
    return result


def test_a_full_battery_makes_room_at_a_negative_price():
    losses = {"charge_efficiency": 0.9, "discharge_efficiency": 0.9}
    battery = cw.Battery(power_mw=1, energy_mwh=1, cell_price_per_kwh=0, stress=NMC, soc_initial=1, **losses)
    result = cw.optimize(battery, hourly([-50, -50, -50, -50, 20]))
    assert (result.status, result.profit) == ("optimal", pytest.approx(37, abs=1e-3))


@pytest.mark.parametrize("cell_price", [0, 10, 100])
def test_a_day_of_hourly_prices_is_the_mixed_integer_optimum(cell_price):
    battery = replace(TABULATED, cell_price_per_kwh=cell_price)
    for seed in range(8):
        assert_proven_best(battery, hourly(sunny_days(1, seed)), seed)


@pytest.mark.parametrize("cell_price", [0, 100])
def test_so_is_a_day_that_is_negative_throughout(cell_price):
    battery = replace(TABULATED, cell_price_per_kwh=cell_price)
    assert_proven_best(battery, hourly(np.random.default_rng(0).normal(-80, 10, 24)))


@pytest.mark.parametrize(("cell_price", "seed"), [(0, 13), (0, 34), (10, 2), (10, 8)])
def test_so_is_a_day_whose_cap_on_cycles_is_reached_only_by_wasting_energy(cell_price, seed):
    battery = replace(TABULATED, cell_price_per_kwh=cell_price, max_cycles_per_day=1.5)
    assert_proven_best(battery, hourly(sunny_days(1, seed)))


@pytest.mark.parametrize("kind", ["arbitrage", "regulation"])
def test_linear_wear_is_solved_exactly(kind):
    for seed in range(40):
        battery, market = random_problem(
            seed, kind, cw.TabulatedStress([1], [2e5]), convex=False, most_steps=24
        )
        assert_proven_best(
            replace(battery, soc_final=battery.soc_final and battery.soc_initial), market, seed
        )


def test_linear_wear_is_proven_at_fifteen_minutes_and_on_a_long_horizon():
    battery = replace(TRADER, stress=cw.LinearStress(1e-6))
    for market in (cw.Arbitrage(np.full(96, -50), step_seconds=900), hourly(sunny_days(100, 0))):
        result = cw.optimize(battery, market)
        assert_sound(result)
        assert result.status == "optimal"
        assert cw.upper_bound(battery, market, result.marginal_value) == pytest.approx(result.upper_bound)


def test_branching_gives_the_same_answer_on_any_number_of_threads():
    battery, market = replace(TRADER, cell_price_per_kwh=5), hourly(np.linspace(-60, -20, 16))
    one, many = (cw.optimize(battery, market, threads=threads) for threads in (1, 3))
    assert (one.status, one.upper_bound) == ("optimal", many.upper_bound)
    assert np.array_equal(one.power_mw, many.power_mw)


def test_the_real_days_with_negative_prices_are_proven(data):
    days = cw.read_series(data / "prices/smard-2024.csv", "Deutschland").to_numpy().reshape(-1, 24)
    for prices in days[days.min(axis=1) < 0]:
        assert cw.optimize(TRADER, hourly(prices)).status == "optimal"


@pytest.mark.parametrize("cell_price", [0, 10])
def test_a_proof_with_branches_can_be_stored_and_holds_for_other_problems(cell_price):
    battery, market = replace(TABULATED, cell_price_per_kwh=cell_price), hourly(sunny_days(1, 0))
    result = pickle.loads(pickle.dumps(cw.optimize(battery, market)))
    prices, shadow = result.marginal_value.copy(), result.shadow_prices
    assert cw.upper_bound(battery, market, prices, shadow) == pytest.approx(result.upper_bound, rel=1e-9)
    assert cw.upper_bound(battery, market, prices) > result.upper_bound * (1 + 1e-5)
    for other in (hourly(sunny_days(1, 1)), hourly(sunny_days(1, 2)[:12])):
        bound = cw.upper_bound(battery, other, prices[: len(other.prices)], shadow)
        assert bound >= best_profit(battery, other, exclusive=True) - SOLVER_SLACK


def test_a_long_horizon_is_bounded_more_tightly_than_by_one_price_per_step():
    market = hourly(sunny_days(250, 0))
    result = cw.optimize(TRADER, market)
    assert_sound(result)
    alone = cw.upper_bound(TRADER, market, result.marginal_value.copy())
    assert result.upper_bound - result.profit < 0.3 * (alone - result.profit)
    assert cw.upper_bound(TRADER, market, result.marginal_value) == pytest.approx(result.upper_bound)


@pytest.mark.parametrize(
    "battery",
    [
        REGULATOR,
        PAPER,
        replace(REGULATOR, energy_mwh=0.05, soc_final=0.9, charge_power_mw=0.6),
        replace(REGULATOR, max_cycles_per_day=3, calendar_life_years={0.1: 40, 0.9: 12}),
    ],
)
def test_a_free_response_over_a_long_horizon_is_feasible_and_beats_the_restricted_one(battery):
    signal = np.clip(cw.synthetic_signal(40_000) - 0.1, -1, 1)
    free, restricted = (cw.optimize(battery, regulation(signal, free_response=on)) for on in (True, False))
    assert_sound(free)
    assert restricted.profit <= free.profit <= free.upper_bound
    bound = cw.upper_bound(battery, free.market, free.marginal_value, free.shadow_prices)
    assert bound == pytest.approx(free.upper_bound, abs=1e-8 * turnover(free))
    assert battery is not REGULATOR or free.gap <= 0.01
