"""The output of the planning commands, which draw a plot where the others write a report."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Protocol

from cyclewise._cli import options, values
from cyclewise._cli.inputs import Inputs
from cyclewise._cli.output import Output
from cyclewise._cli.settings import Setting, Settings
from cyclewise._errors import InputError
from cyclewise._files import check_target, whole_file

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_SUFFIXES = (".png", ".svg", ".pdf")
OUTPUT = [
    Setting("plot", "Draw the result, as .png, .svg or .pdf.", values.PATH, panel="Output"),
    *options.without(options.OUTPUT, "report"),
]


class Outcome(Protocol):
    def to_frame(self) -> pd.DataFrame: ...
    def plot(self) -> Figure: ...


class PlanningOutput(Output):
    """Also makes the command's `inputs`, so that the plot's path is not taken for one of them."""

    def __init__(self, command: str, settings: Settings) -> None:
        given = {name: value for name, value in settings.given.items() if name != "plot"}
        self.inputs = Inputs(dataclasses.replace(settings, given=given))
        super().__init__(command, self.inputs)
        self._plot = settings["plot"]
        if self._plot is not None:
            check_target(self._plot, self.inputs.paths)
            if self._plot.suffix.lower() not in _SUFFIXES:
                label = settings.label("plot")
                raise InputError(f"{label} must end in {' or '.join(_SUFFIXES)}, but is {self._plot}")

    def present(self, outcome: Outcome, fields: Mapping[str, Any], advice: str = "") -> None:
        self.deliver(repr(outcome) + advice, fields, table=outcome.to_frame)
        if self._plot is not None:
            with whole_file(self._plot, self.inputs.paths) as partial:
                outcome.plot().savefig(partial)
            self.say(f"Drew {self._plot}")
