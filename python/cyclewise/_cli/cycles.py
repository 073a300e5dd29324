"""The command `cycles`."""

import dataclasses

import numpy as np
import typer

from cyclewise import _text
from cyclewise._cli import options
from cyclewise._cli.command import command
from cyclewise._cli.inputs import Inputs
from cyclewise._cli.output import Output
from cyclewise._cli.settings import Settings
from cyclewise._cycles import count_cycles, life_loss

_BANDS = 10
# A depth such as 0.8 - 0.5 lies a rounding error above its band's edge.
_EDGE_DIGITS = 9


def register(app: typer.Typer) -> None:
    file = dataclasses.replace(options.FILE, help="The state of charge: a file, an archive or a folder.")
    taken = [file, *options.STRESS, *options.READING, *options.without(options.OUTPUT, "report")]
    command(app, cycles, taken, example="cyclewise cycles soc.csv --unit percent --output cycles.csv")


def cycles(settings: Settings) -> None:
    """Count the rainflow cycles of a state-of-charge series.

    --output writes one row per cycle.
    """
    inputs = Inputs(settings)
    output = Output("cycles", inputs)
    stress, soc = inputs.stress(), inputs.series("soc").to_numpy()
    output.introduce()
    counted, lost = count_cycles(soc), life_loss(soc, stress)
    full = int(np.count_nonzero(counted.count == 1))
    band = np.clip(np.ceil(np.round(counted.depth * _BANDS, _EDGE_DIGITS)).astype(int) - 1, 0, _BANDS - 1)
    counts = np.bincount(band, counted.count, _BANDS)
    wear = np.bincount(band, counted.count * stress(counted.depth), _BANDS)
    totals = [
        ("Full cycles", f"{full:,}"),
        ("Half cycles", f"{len(counted) - full:,}"),
        ("Equivalent full cycles", f"{counted.equivalent_full_cycles:,.2f}"),
        ("Life used, %", f"{100 * lost:.4g}"),
    ]
    rows = [("Depth up to", "Cycles", "Life used, %")]
    rows += [
        (f"{(at + 1) / _BANDS:.1f}", f"{counts[at]:,.1f}", f"{100 * wear[at]:.4g}") for at in range(_BANDS)
    ]
    result = {
        "full_cycles": full,
        "half_cycles": len(counted) - full,
        "equivalent_full_cycles": counted.equivalent_full_cycles,
        "life_loss": lost,
        "by_depth": [
            {"depth_up_to": (at + 1) / _BANDS, "count": counts[at], "life_loss": wear[at]}
            for at in range(_BANDS)
        ],
    }
    output.deliver(
        f"{_text.table(totals, '<>')}\n\n{_text.table(rows, '>>>')}", result, table=counted.to_frame
    )
