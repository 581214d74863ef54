"""A chart as SVG to put inside a page."""

import io
import re
import threading
import warnings

import matplotlib
from markupsafe import Markup, escape

from sparcs._report.plots import figure_of_charts
from sparcs._report.view import Chart

# Matplotlib's settings are global, and a service draws on several threads.
_DRAWING = threading.Lock()
_NO_METADATA = dict.fromkeys(("Creator", "Date", "Format", "Type"))
_OPENING = re.compile(r'<svg [^>]*(viewBox="[^"]*")[^>]*>')
_PAGE_WIDE_STYLE = re.compile(r"<style[^>]*>[^<]*</style>")
# The ids that nothing refers to would repeat from one chart to the next.
_GROUP_ID = re.compile(r'<g id="[^"]*"')


def chart_as_svg(chart: Chart) -> Markup:
    """Return an `<svg>` element that scales to its container. Its text is escaped."""
    drawing = io.StringIO()
    with _DRAWING, matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rc("svg", fonttype="none", hashsalt=chart.title)
        # The browser draws the text, in fonts of its own.
        warnings.filterwarnings("ignore", message="Glyph .* missing")
        figure_of_charts([chart]).savefig(drawing, format="svg", metadata=_NO_METADATA)
    _, view_box, body = _OPENING.split(drawing.getvalue(), maxsplit=1)
    body = _GROUP_ID.sub("<g", _PAGE_WIDE_STYLE.sub("", body))
    return Markup(f'<svg role="img" aria-label="{escape(chart.title)}" {view_box}>{body}')
