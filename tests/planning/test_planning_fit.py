import numpy as np
import pytest
from scipy.optimize import least_squares

import cyclewise as cw
from cyclewise._reading import read_table

DEPTHS = np.arange(1, 11) / 10


def noisy_table(seed):
    rng = np.random.default_rng(seed)
    depths = np.sort(rng.uniform(0.02, 1, 12))
    return depths, 3000 * depths ** -rng.uniform(0.9, 2.5) * rng.lognormal(0, 0.15, 12)


def peer_error(stress, start, lowest, cycles):
    """The least error that a general solver finds."""
    found = least_squares(
        lambda x: 1 / (stress(x) * cycles) - 1, start, bounds=(lowest, np.inf), x_scale="jac"
    )
    return np.sqrt(np.mean(found.fun**2))


def test_one_point_and_an_exponent():
    fit = cw.fit_stress(0.8, 3000, exponent=2.03)
    assert fit.polynomial.k == pytest.approx(5.24e-4, rel=1e-3)
    assert fit.polynomial(0.8) == pytest.approx(1 / 3000)
    assert (fit.exponential, fit.tabulated) == (None, None)
    assert "3,000 cycles at depth 0.8" in repr(fit)


@pytest.mark.parametrize(
    ("form", "stress"),
    [("polynomial", cw.PolynomialStress(3e-4, 1.7)), ("exponential", cw.ExponentialStress(1e-4, 1.3))],
)
def test_exact_data_gives_back_its_function(form, stress):
    fit = cw.fit_stress(DEPTHS[::-1], 1 / stress(DEPTHS[::-1]))
    assert vars(getattr(fit, form)) == pytest.approx(vars(stress), rel=1e-7)
    assert fit.tabulated(DEPTHS) == pytest.approx(stress(DEPTHS), rel=1e-7)


def test_a_concave_table_by_hand():
    # The nearest convex curve is a line k d. With r = 1 / (d * cycles), 1 / k = sum(r) / sum(r^2) = 2400.
    fit = cw.fit_stress([0.5, 1], [4000, 4000 * 0.999999999])
    assert fit.tabulated.depths == (1,)
    assert fit.tabulated.cycles == pytest.approx([2400])
    assert (fit.polynomial.exponent, fit.exponential.rate) == (1, 0)
    assert fit.to_frame().tabulated_error.tolist() == pytest.approx([0.2, -0.4])
    assert fit.max_error["tabulated"] == pytest.approx(0.4)
    assert fit.rms_error["tabulated"] == pytest.approx(0.1**0.5)


@pytest.mark.parametrize("seed", range(6))
def test_a_general_solver_finds_no_better_fit(seed):
    depths, cycles = noisy_table(seed)
    ramps = np.maximum(depths[:, None] - np.append(0, depths[:-1]), 0)
    peers = {
        "polynomial": peer_error(lambda x: x[0] * 1e-4 * depths ** x[1], [3, 1.5], [0, 1], cycles),
        "exponential": peer_error(lambda x: x[0] * 1e-4 * depths * np.exp(x[1] * depths), [1, 1], 0, cycles),
        "tabulated": peer_error(lambda x: 1e-4 * ramps @ x, np.full(12, 0.3), 0, cycles),
    }
    errors = cw.fit_stress(depths, cycles).rms_error
    for form, peer in peers.items():
        assert errors[form] <= peer * (1 + 1e-6)
    assert errors["tabulated"] <= min(errors["polynomial"], errors["exponential"]) * (1 + 1e-9)


def test_a_cliff_between_close_depths_still_has_a_fit():
    fit = cw.fit_stress([0.1, 0.1001], [9000, 3000])
    assert fit.tabulated.cycles == pytest.approx([9000, 3000])


def test_repeated_depths_and_a_held_exponent():
    fit = cw.fit_stress([0.5, 0.5, 1], [9000, 11_000, 2000], exponent=2)
    assert fit.polynomial.exponent == 2
    assert fit.tabulated.depths == (0.5, 1)
    assert fit.tabulated.cycles[0] == pytest.approx((1 / 9000 + 1 / 11_000) / (9000**-2 + 11_000**-2))


@pytest.mark.parametrize(
    ("depths", "cycles", "exponent", "message"),
    [
        (0.8, 3000, None, "give exponent"),
        (80, 3000, 2, "in percent, give 0.8"),
        (0.8, 3000, 0.5, "exponent must be at least 1"),
        ([0.5, 1], [3000], None, "depths has 2 values, but cycles has 1"),
        ([0.5, 1], [3000, 0], None, "cycles .* position 1"),
        ([0.5, 1], [3000, 3000], None, "cycles must fall with depth"),
        ("0.8", 3000, 2, "depths must be a number"),
        ([], [], 2, "depths is empty"),
    ],
)
def test_bad_input(depths, cycles, exponent, message):
    with pytest.raises(cw.InputError, match=message):
        cw.fit_stress(depths, cycles, exponent=exponent)


def test_presets():
    assert 1 / cw.STRESS_PRESETS["nmc-xu-2017"].stress(0.8) == pytest.approx(3000, rel=1e-3)
    assert all("arXiv" in preset.source and preset.caveat for preset in cw.STRESS_PRESETS.values())
    with pytest.raises(TypeError):
        cw.STRESS_PRESETS["mine"] = None


@pytest.mark.parametrize("name", ["epri-default", "lfp-digitised", "lmo-measured", "nmc-digitised"])
def test_real_tables_are_refused_raw_and_accepted_once_fitted(data, name):
    depths, cycles = read_table(data / "cycle-life" / f"{name}.csv").to_numpy().T
    with pytest.raises(cw.InputError, match=r"not convex.* at depth .*fit_stress"):
        cw.TabulatedStress(depths, cycles)
    fit = cw.fit_stress(depths, cycles)
    assert cw.TabulatedStress(fit.tabulated.depths, fit.tabulated.cycles) == fit.tabulated
    assert fit.rms_error["tabulated"] == min(fit.rms_error.values()) < 0.08
