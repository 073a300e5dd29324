"""Draws the README's picture: what pricing wear by rainflow cycles does to a regulation schedule.

python examples/overview.py docs/overview.png
"""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import cyclewise as cw

STEP_SECONDS = 2
DAY_STEPS = 43_200
SHOWN_STEPS = 3600
BLUE, ORANGE, GREY = "#1668b0", "#d2600f", "#d3d8de"


def draw() -> Figure:
    battery = cw.Battery(
        power_mw=1,
        energy_mwh=0.5,
        cell_price_per_kwh=300,
        stress=cw.PolynomialStress(5.24e-4, 2.03),
        soc_min=0.1,
        soc_max=0.95,
    )
    signal = cw.synthetic_signal(DAY_STEPS)
    market = cw.Regulation(signal=signal, step_seconds=STEP_SECONDS, capacity_price=50, mismatch_penalty=50)
    table = cw.compare(battery, market)

    figure = Figure(figsize=(9, 5), layout="constrained")
    power, soc = figure.subplots(2, sharex=True)
    shown = slice(SHOWN_STEPS)
    minutes = np.arange(SHOWN_STEPS) * STEP_SECONDS / 60
    power.fill_between(minutes, battery.power_mw * signal[shown], color=GREY, lw=0, label="Instruction")
    power.plot(minutes, table.rainflow.power_mw[shown], color=BLUE, lw=1.3, label="Optimal response")
    for name, result, colour in (("Wear ignored", table.no_cost, ORANGE), ("Optimal", table.rainflow, BLUE)):
        outcome = f"{name}: profit {result.profit:,.0f} a day, cycle life {result.life_years:.1f} years"
        soc.plot(minutes, 100 * result.soc[shown], color=colour, lw=1.8, label=outcome)
    power.set(ylabel="Power, MW", yticks=[-1, 0, 1])
    soc.set(ylabel="State of charge, %", ylim=(0, 100), xlim=(0, SHOWN_STEPS * STEP_SECONDS / 60))
    soc.set_xlabel("Minutes into a day of synthetic regulation signal; battery of 1 MW and 0.5 MWh")
    for axes in (power, soc):
        axes.spines[["top", "right"]].set_visible(False)
        axes.legend(
            loc="lower left", bbox_to_anchor=(0, 1), ncols=2, frameon=False, borderpad=0, handlelength=1
        )
    figure.align_ylabels()
    figure.suptitle("Follow the shallow swings, hold back on the deep ones", weight="bold", fontsize=13)
    return figure


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("picture", type=Path, help="the PNG file to write")
    path = parser.parse_args().picture
    draw().savefig(path, dpi=120, metadata={"Software": None})
