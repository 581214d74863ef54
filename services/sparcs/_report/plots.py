"""Charts as Matplotlib figures. Nothing here touches pyplot or a screen."""

import io
import warnings
from collections.abc import Sequence
from itertools import cycle
from typing import Any

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from sparcs._errors import InputError
from sparcs._report.fonts import fit_fonts
from sparcs._report.view import Band, Bars, Bins, Chart, Line, Mark, View
from sparcs._text.words import printable

# Told apart with any kind of colour vision.
_COLOURS = ("#0b6aa2", "#e08a00", "#009670", "#b85c96", "#56b4e9", "#6b5b00", "#555555")
_REQUIREMENT = "#c22f1d"
_INK = "#26303a"
_MARK_STYLES = ("--", ":", "-.")
_LINE_STYLES = {"solid": "-", "dashed": "--", "points": "o"}
_WIDTH_INCHES = 8.0
_LONGEST_LABEL = 48


class _Figure(Figure):
    # The letters in it that no installed font has.
    lacking = ""

    def savefig(self, *args: Any, **options: Any) -> None:
        """Where letters are lacking, an SVG keeps its text, for the viewer's fonts to draw."""
        if not self.lacking:
            return super().savefig(*args, **options)
        with rc_context({"svg.fonttype": "none"}), warnings.catch_warnings():
            warnings.filterwarnings("ignore", message="Glyph .* missing|Matplotlib currently does")
            return super().savefig(*args, **options)

    def _repr_png_(self) -> bytes:
        """Let a notebook show the figure even though pyplot never saw it."""
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=110)
        return image.getvalue()


def figure_of_view(view: View) -> _Figure:
    charts = [part for part in view.parts if isinstance(part, Chart)]
    if not charts:
        raise InputError("this result has nothing to plot")
    return figure_of_charts(charts)


def figure_of_charts(charts: Sequence[Chart]) -> _Figure:
    heights = [_height(chart) for chart in charts]
    figure = _Figure(figsize=(_WIDTH_INCHES, sum(heights)), layout="constrained")
    grid = figure.add_gridspec(len(charts), 1, height_ratios=heights)
    for row, chart in enumerate(charts):
        _draw(figure.add_subplot(grid[row]), chart)
    figure.lacking = fit_fonts(figure)
    return figure


def _height(chart: Chart) -> float:
    bars = [layer for layer in chart.layers if isinstance(layer, Bars)]
    return 1.5 + len(bars[0].names) * (0.14 + 0.12 * len(bars)) if bars else 4.0


def _draw(axes: Axes, chart: Chart) -> None:
    _set_scales(axes, chart)
    if chart.x_range:
        axes.set_xlim(chart.x_range)
    if chart.y_ticks:
        axes.set_yticks(list(chart.y_ticks), list(chart.y_ticks.values()))
    bars = [layer for layer in chart.layers if isinstance(layer, Bars)]
    colours, band_colours, dashes = cycle(_COLOURS), cycle(_COLOURS), cycle(_MARK_STYLES)
    drawn: list[Any] = []
    for layer in chart.layers:
        match layer:
            case Line(_, x, y, style):
                drawn += axes.plot(x, y, _LINE_STYLES[style], color=next(colours), markersize=4)
            case Band(_, x, low, high, is_across):
                fill = axes.fill_betweenx if is_across else axes.fill_between
                drawn.append(fill(x, low, high, color=next(band_colours), alpha=0.2, linewidth=0))
            case Bins(_, edges, heights):
                drawn.append(axes.stairs(heights, edges, fill=True, color=next(colours), alpha=0.6))
            case Bars():
                drawn.append(_draw_bars(axes, layer, bars, next(colours)))
            case Mark(_, axis, value, is_requirement):
                rule = axes.axvline if axis == "x" else axes.axhline
                colour, dash = (_REQUIREMENT, "-") if is_requirement else (_INK, next(dashes))
                drawn.append(rule(value, color=colour, linestyle=dash, linewidth=1.4))
    labelled = [(a, layer.label) for a, layer in zip(drawn, chart.layers, strict=True)]
    _add_legend(axes, [(artist, label) for artist, label in labelled if label])
    # Without parse_math=False, a name with two dollar signs would be read as a formula.
    title = _label(chart.title, 2 * _LONGEST_LABEL - 16)
    axes.set_title(title, loc="left", fontsize=11, fontweight="bold", parse_math=False)
    axes.set_xlabel(printable(chart.x_label), parse_math=False)
    axes.set_ylabel(printable(chart.y_label), parse_math=False)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis="x" if bars else "y", color="#e3e7eb", linewidth=0.8)
    axes.set_axisbelow(True)


def _set_scales(axes: Axes, chart: Chart) -> None:
    if chart.log_x:
        axes.set_xscale("log", nonpositive="mask")
    if chart.log_y:
        axes.set_yscale("log", nonpositive="mask")
    for axis, is_log in ((axes.xaxis, chart.log_x), (axes.yaxis, chart.log_y)):
        # Whole values on each tick: an offset in the corner is easily missed.
        axis.set_major_formatter(FuncFormatter(lambda value, _: _tick(value)))
        axis.set_minor_formatter(NullFormatter())
        axis.set_major_locator(_LogTicks() if is_log else MaxNLocator(7, steps=[1, 2, 5, 10]))


class _LogTicks(LogLocator):
    """Powers of ten, and steps between them where the axis is too short for several."""

    def tick_values(self, vmin: float, vmax: float) -> Sequence[float]:
        ratio = vmax / vmin if vmin > 0 else float("inf")
        if ratio < 8:
            return MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(vmin, vmax)
        steps = (1.0, 2.0, 5.0) if ratio < 1000 else (1.0,)
        return LogLocator(subs=steps, numticks=9).tick_values(vmin, vmax)


def _tick(value: float) -> str:
    return f"{value:,.13g}".replace("e-0", "e-")


def _draw_bars(axes: Axes, bars: Bars, all_bars: Sequence[Bars], colour: str) -> Any:
    thickness = 0.8 / len(all_bars)
    offset = (all_bars.index(bars) - (len(all_bars) - 1) / 2) * thickness
    places = range(len(bars.names))
    axes.set_yticks(places, [_label(name, 32) for name in bars.names], parse_math=False)
    axes.set_ylim(len(places) - 0.4, -0.6)
    return axes.barh([place + offset for place in places], bars.values, thickness, color=colour)


def _add_legend(axes: Axes, entries: Sequence[tuple[Any, str]]) -> None:
    if len(entries) < 2:
        return
    longest = min(max(len(label) for _, label in entries), _LONGEST_LABEL)
    legend = axes.legend(
        [artist for artist, _ in entries],
        [" "] * len(entries),
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        borderaxespad=4.2,
        ncols=min(len(entries), max(1, 104 // (longest + 8))),
        frameon=False,
        fontsize=9,
    )
    # Set afterwards, since a legend drops a label that starts with an underscore.
    for text, (_, label) in zip(legend.get_texts(), entries, strict=True):
        text.set_text(_label(label, _LONGEST_LABEL))
        text.set_parse_math(False)


def _label(text: str, most: int) -> str:
    text = printable(text)
    return text if len(text) <= most else f"{text[: most - 1]}\N{HORIZONTAL ELLIPSIS}"
