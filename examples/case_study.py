"""The case study of Shi, Xu, Tan and Zhang (arXiv 1703.07968): their Table II and four figures.

    python examples/case_study.py                         on a synthetic signal
    python examples/case_study.py regd.csv --out figures  on a regulation signal of your own

The signal behind the paper's table is not available, so this repeats its method, not its numbers.
"""

import argparse
import math
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike, NDArray

import cyclewise as cw

# The ratings are in the paper's text, and the cell price and capacity price follow from its
# Table II. The stress, the efficiencies and the penalty are not confirmed against the paper.
BATTERY = cw.Battery(
    power_mw=1, energy_mwh=0.25, cell_price_per_kwh=600, stress=cw.PolynomialStress(4.5e-4, 1.3)
)
CAPACITY_PRICE = 50
MISMATCH_PENALTY = 150
SYNTHETIC_STEP_SECONDS = 2
MARKED_CYCLES = 12
BLUE, ORANGE, GREEN, GREY = "#1668b0", "#d2600f", "#0b8568", "#a9b0b9"


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("file", nargs="?", type=Path, help="a signal in [-1, 1]; synthetic if not given")
    parser.add_argument("--column", help="the column, or the day, to read")
    parser.add_argument("--step-seconds", type=float, help="needed if the file has no time stamps")
    parser.add_argument("--hours", type=float, default=2, help="how much of the signal to use (default: 2)")
    parser.add_argument("--iterations", type=int, help="of the subgradient method")
    parser.add_argument("--out", type=Path, default=Path("case-study"), help="the folder for the figures")
    options = parser.parse_args()
    if not 0 < options.hours < math.inf:
        parser.error(f"--hours must be above 0, but is {options.hours:g}")
    if options.file is None and (options.column, options.step_seconds) != (None, None):
        parser.error("--column and --step-seconds describe a file, but none is given")
    return options


def load_market(options: argparse.Namespace) -> tuple[cw.Regulation, str]:
    """The first hours of the signal, and a label that says where they come from."""
    seconds = 3600 * options.hours
    if options.file is None:
        signal = cw.synthetic_signal(math.ceil(seconds / SYNTHETIC_STEP_SECONDS))
        return regulation(signal, SYNTHETIC_STEP_SECONDS), "Synthetic signal, not market data"
    series = cw.read_series(options.file, column=options.column)
    # Building the market checks the step against the time stamps, or infers it from them.
    step = regulation(series, options.step_seconds).step_seconds
    assert step is not None
    return regulation(
        series.to_numpy()[: math.ceil(seconds / step)], step
    ), f"Signal from {options.file.name}"


def regulation(signal: ArrayLike, step_seconds: float | None) -> cw.Regulation:
    return cw.Regulation(
        signal=signal,
        step_seconds=step_seconds,
        capacity_price=CAPACITY_PRICE,
        mismatch_penalty=MISMATCH_PENALTY,
    )


def minutes(result: cw.Result) -> NDArray[np.float64]:
    """The time of each SoC value, which are the edges of the steps."""
    assert result.market.step_seconds is not None
    return np.arange(len(result.soc), dtype=np.float64) * result.market.step_seconds / 60


def draw_cycles(axes: Axes, result: cw.Result) -> None:
    """Joins the two turning points of each of the deepest cycles."""
    time, soc, cycles = minutes(result), 100 * result.soc, result.cycles
    axes.plot(time, soc, color=GREY, linewidth=2, label="SoC")
    deepest = np.argsort(-cycles.depth)[:MARKED_CYCLES]
    for count, name, colour in ((0.5, "Half cycle", ORANGE), (1, "Full cycle", BLUE)):
        for rank, cycle in enumerate(deepest[cycles.count[deepest] == count]):
            ends = [cycles.start[cycle], cycles.end[cycle]]
            axes.plot(time[ends], soc[ends], "o--", color=colour, ms=4, lw=1, label=None if rank else name)
            if cycles.depth[cycle] < cycles.depth.max() / 6:
                continue  # a label would hide so small a cycle
            axes.annotate(
                f"{100 * cycles.depth[cycle]:.1f}",
                (time[ends].mean(), soc[ends].mean()),
                color=colour,
                fontsize=9,
                ha="center",
                va="center",
                bbox={"color": "white", "pad": 1},
            )
    axes.set(xlabel="Minutes", ylabel="SoC, %")


def draw_models(axes: Axes, time: NDArray[np.float64], *paths: NDArray[np.float64]) -> None:
    """The two baselines often coincide, so the upper one is dashed."""
    no_cost, linear, rainflow = paths
    axes.plot(time, no_cost, color=ORANGE, linewidth=3, alpha=0.5, label="No wear cost")
    axes.plot(time, linear, "--", color=GREEN, linewidth=1.2, label="Linear cost")
    axes.plot(time, rainflow, color=BLUE, linewidth=1.6, label="Rainflow cost")


def draw_power(axes: Axes, table: cw.Comparison, market: cw.Regulation) -> None:
    time = minutes(table.rainflow)[:-1]
    instruction = BATTERY.power_mw * np.asarray(market.signal)
    axes.fill_between(time, instruction, color=GREY, alpha=0.5, linewidth=0, label="Instruction")
    draw_models(axes, time, table.no_cost.power_mw, table.linear.power_mw, table.rainflow.power_mw)
    axes.set(xlabel="Minutes", ylabel="MW, discharge positive")


def draw_soc(axes: Axes, table: cw.Comparison) -> None:
    paths = (100 * result.soc for result in (table.no_cost, table.linear, table.rainflow))
    draw_models(axes, minutes(table.rainflow), *paths)
    axes.set(xlabel="Minutes", ylabel="SoC, %")


def draw_convergence(axes: Axes, subgradient: cw.Result, exact: cw.Result) -> None:
    assert subgradient.convergence is not None
    profit = -subgradient.convergence.cost
    iterate = np.arange(1, len(profit) + 1)
    axes.plot(iterate, profit, color=GREY, linewidth=0.8, label="Each iterate")
    axes.plot(iterate, np.maximum.accumulate(profit), color=BLUE, label="Best so far")
    axes.axhline(exact.profit, color=ORANGE, linestyle="--", label="Exact optimum")
    axes.set(xscale="log", xlabel="Iterate", ylabel="Profit over the horizon")


def new_axes(title: str, source: str) -> Axes:
    axes = Figure(figsize=(10, 4.2), layout="constrained").add_subplot()
    axes.set_title(title, loc="left", weight="bold")
    axes.set_title(source, loc="right", fontsize=9, parse_math=False)
    axes.spines[["top", "right"]].set_visible(False)
    axes.margins(x=0.01)
    return axes


def main() -> None:
    options = parse_options()
    market, source = load_market(options)
    options.out.mkdir(parents=True, exist_ok=True)
    table = cw.compare(BATTERY, market)
    subgradient = cw.optimize(BATTERY, market, method="subgradient", iterations=options.iterations)
    exact = table.rainflow

    print(f"{source}: {minutes(exact)[-1] / 60:.4g} h in {len(exact.power_mw):,} steps\n")
    print(table)
    print(f"\nProfit over the horizon, exact method:       {exact.profit:,.4f} ({exact.status})")
    print(f"Profit over the horizon, subgradient method: {subgradient.profit:,.4f}")

    charts = {
        "cycles": new_axes("The optimum's deepest cycles, with depths in %", source),
        "power": new_axes("Power against the instruction", source),
        "soc": new_axes("State of charge under three models of wear", source),
        "convergence": new_axes("The subgradient method and the exact optimum", source),
    }
    draw_cycles(charts["cycles"], exact)
    draw_power(charts["power"], table, market)
    draw_soc(charts["soc"], table)
    draw_convergence(charts["convergence"], subgradient, exact)
    for name, axes in charts.items():
        figure = axes.figure
        assert isinstance(figure, Figure)
        figure.legend(loc="outside lower center", ncols=4, frameon=False)
        figure.savefig(options.out / f"{name}.png", dpi=130)
    print(f"\nWrote {', '.join(f'{name}.png' for name in charts)} to {options.out}")


if __name__ == "__main__":
    try:
        main()
    except (cw.InputError, OSError) as error:
        raise SystemExit(f"error: {error}") from None
