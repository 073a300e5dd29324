"""A result as Matplotlib figures."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cyclewise._report import style
from cyclewise._report.traces import Trace, View
from cyclewise._report.wear import Wear, split_wear
from cyclewise._result import Result

WIDE_INCHES = 9.0
NARROW_INCHES = 3.7


def result_figure(result: Result) -> Figure:
    """The market's series, power and SoC over the whole horizon, above cycles and wear by depth."""
    view = View(result, 0, len(result.power_mw))
    rows = len(view.panels)
    figure = style.blank_figure(WIDE_INCHES, 1.9 * rows + 2.6)
    grid = figure.add_gridspec(rows + 1, 2)
    column = [figure.add_subplot(grid[0, :])]
    column += [figure.add_subplot(grid[row, :], sharex=column[0]) for row in range(1, rows)]
    draw_view([style.styled(axes) for axes in column], view, narrow=False)
    draw_wear([style.styled(figure.add_subplot(grid[rows, side])) for side in (0, 1)], split_wear(result))
    return figure


def view_figure(view: View, *, narrow: bool) -> Figure:
    rows = len(view.panels)
    size = (NARROW_INCHES, 1.7 * rows + 0.7) if narrow else (WIDE_INCHES, 1.8 * rows + 0.7)
    figure, column = style.new_figure(rows, size=size, share_x=True)
    draw_view(column, view, narrow=narrow)
    return figure


def wear_figure(wear: Wear, *, narrow: bool) -> Figure:
    if narrow:
        figure, pair = style.new_figure(2, 1, size=(NARROW_INCHES, 4.2))
    else:
        figure, pair = style.new_figure(1, 2, size=(WIDE_INCHES, 2.7))
    draw_wear(pair, wear)
    return figure


def draw_view(column: Sequence[Axes], view: View, *, narrow: bool) -> None:
    """Draws a panel on each of the axes, which share their x axis."""
    for axes, panel in zip(column, view.panels, strict=True):
        for trace in panel.traces:
            _draw_trace(axes, view, trace, 0.9 if narrow else 1.2)
        if panel.limits:
            axes.set_ylim(panel.limits)
        last = axes is column[-1]
        key = {trace.name: trace.colour for trace in panel.traces} if len(panel.traces) > 1 else None
        style.label(axes, panel.title, x=view.axis.label if last else "", key=key)
        axes.tick_params(labelbottom=last)
    view.axis.apply(column[-1], narrow=narrow)


def _draw_trace(axes: Axes, view: View, trace: Trace, width: float) -> None:
    if trace.quartiles is None:
        dashes = "--" if trace.dashed else "-"
        axes.plot(view.x, trace.high, dashes, color=trace.colour, linewidth=width, label=trace.name)
        return
    # The outlines keep a bucket visible when it is flat, or narrower than a pixel.
    axes.fill_between(view.x, trace.low, trace.high, color=trace.colour, alpha=0.4, lw=0.4, label=trace.name)
    axes.fill_between(view.x, *trace.quartiles, color=trace.colour, alpha=0.9, lw=0.6)


def draw_wear(pair: Sequence[Axes], wear: Wear) -> None:
    edges = 100 * wear.depth_edges
    bars = (("Cycles", wear.cycles_by_depth, style.GREEN), ("Wear cost", wear.cost_by_depth, style.ORANGE))
    for axes, (title, heights, colour) in zip(pair, bars, strict=True):
        axes.bar((edges[:-1] + edges[1:]) / 2, heights, 0.86 * np.diff(edges), color=colour)
        axes.set_xlim(0, edges[-1])
        axes.set_ylim(0, 1.05 * heights.max() if heights.max() > 0 else 1)
        style.label(axes, title, x="Cycle depth, % of the energy rating")
