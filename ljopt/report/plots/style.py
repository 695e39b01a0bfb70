"""The colours, settings and building blocks that all plots share."""

from collections.abc import Iterable
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_hex, to_rgb
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.ticker import FixedFormatter, FixedLocator, FuncFormatter

from ljopt.report.plots.text import DPI, PIXELS_PER_POINT, text_size, wrapped
from ljopt.report.wording.words import number

# Colours that readers with any kind of colour blindness can tell apart (Okabe and Ito 2008).
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
BLACK, GREY = PALETTE[-2:]
_COMPONENTS = {
    "pv": "#E69F00",
    "wind": "#56B4E9",
    "battery": "#009E73",
    "generator": "#777777",
    "converter": "#CC79A7",
    "rectifier": "#CC79A7",
    "controller": "#F0E442",
    "grid": "#0072B2",
    "unmet": "#D55E00",
    "project": "#8C6D46",
    "incentive": "#9BD3AE",
    "loan": "#6A51A3",
    "tax": "#333333",
}
SETTINGS: Any = {
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlelocation": "left",
    "grid.color": "#e6e6e6",
    "legend.frameon": False,
    "font.size": 10,
    "text.parse_math": False,
    "savefig.dpi": DPI,
    "pdf.fonttype": 42,
    "svg.hashsalt": "ljopt",
}
"""The matplotlib settings that give every plot the same look."""
READABLE = FuncFormatter(lambda value, _: number(float(f"{value:.10g}"), 8))
"""A matplotlib tick formatter that writes numbers in full, with thousands separators."""
_WIDTH_INCHES = 9
# What a legend's entry takes beside its text: a swatch, a pad and the gap to the next column.
_LEGEND_KEY_EMS = 2 + 0.8 + 2
# A figure's stated height allows for this many lines of legend, each of this height.
_LEGEND_LINES, _LEGEND_LINE_EMS = 2, 1.5


def colour(label: str, siblings: list[str] | tuple[str, ...] = ()) -> str:
    """A component's colour, as a hex code. Each later one of its kind in `siblings` is darker."""

    def hue(name: str) -> str:
        return _COMPONENTS.get(name.replace(" ", ".").partition(".")[0], "#BBBBBB")

    earlier = [other for other in siblings if hue(other) == hue(label)]
    shade = 0.72 ** (earlier.index(label) if label in earlier else 0)
    red, green, blue = (shade * part for part in to_rgb(hue(label)))
    return to_hex((red, green, blue))


def paler(shade: str) -> str:
    """A colour mixed about half and half with white, as a hex code."""
    red, green, blue = (1 - 0.45 * (1 - part) for part in to_rgb(shade))
    return to_hex((red, green, blue))


def canvas(height: float = 4.0) -> Figure:
    """An empty figure of the page's width, and of `height` inches."""
    figure = Figure(figsize=(_WIDTH_INCHES, height), dpi=DPI)
    figure.set_layout_engine("none")
    FigureCanvasAgg(figure)
    return figure


def legend(figure: Figure, handles: list[Any], labels: list[str]) -> None:
    """Add a legend at the foot of a figure, in as few rows as fit its width.

    A long legend makes the figure taller, so as not to squeeze the panels.
    """
    if not labels:
        return
    font = FontProperties(size=mpl.rcParams["legend.fontsize"])
    em = font.get_size_in_points() * PIXELS_PER_POINT
    room = figure.bbox.width - em
    labels = [wrapped(label, font, room - _LEGEND_KEY_EMS * em) for label in labels]
    widths = [text_size(label, font)[0] + _LEGEND_KEY_EMS * em for label in labels]
    for rows in range(1, len(labels) + 1):
        columns = -(-len(labels) // rows)
        if sum(column.max() for column in np.array_split(widths, columns)) <= room:
            break
    lines = rows + sum(label.count("\n") for label in labels)
    extra_pixels = max(lines - _LEGEND_LINES, 0) * _LEGEND_LINE_EMS * em
    figure.set_figheight(figure.get_figheight() + round(extra_pixels) / DPI)
    figure.legend(handles, labels, loc="lower center", ncols=columns, borderaxespad=0.2)


def panels(count: int, title: str, height: float = 2.5) -> tuple[Figure, list[Any]]:
    """Create a titled figure with `count` panels, and return the figure and a list of its axes.

    There are up to three panels in a row. With several panels, each row is `height` inches high.
    """
    columns = 2 if count == 4 else min(count, 3)
    rows = -(-count // columns)
    figure = canvas(4.2 if count == 1 else 1 + height * rows)
    figure.suptitle(title)
    grid = figure.add_gridspec(rows, columns)
    return figure, [figure.add_subplot(grid[n]) for n in range(count)]


def bars(
    axes: Any,
    centres: Any,
    heights: Any,
    width: float = 0.8,
    bases: Any = 0,
    is_sideways: bool = False,
    **look: Any,
) -> Any:
    """Draw a bar chart as a single matplotlib collection.

    This is much quicker than `axes.bar`, which makes a patch for each bar.
    """
    centres, heights, bases = np.array(np.broadcast_arrays(centres, heights, bases), float)
    along = centres[:, None] + width / 2 * np.array([-1, -1, 1, 1])
    across = bases[:, None] + heights[:, None] * np.array([0, 1, 1, 0])
    corners = np.stack((across, along) if is_sideways else (along, across), axis=-1)
    corners = corners[np.isfinite(corners).all(axis=(1, 2))]
    collection = PolyCollection(list(corners), linewidth=0, **look)
    (collection.sticky_edges.x if is_sideways else collection.sticky_edges.y).append(0)
    axes.add_collection(collection, autolim=False)
    axes.update_datalim(corners.reshape(-1, 2))
    axes.autoscale()
    return collection


def colour_bar(image: Any, label: str) -> None:
    """Add a colour scale for an image or a mesh. `layout.arrange` puts it beside its panel."""
    figure = image.axes.figure
    figure.colorbar(image, cax=figure.add_axes((0.9, 0.2, 0.02, 0.6)), label=label, format=READABLE)


def fix_ticks(axis: Any, places: Iterable[float], labels: Iterable[str] | None = None) -> None:
    """Set an axis's tick positions and labels, without making tick objects as `set_ticks` does."""
    axis.set_major_locator(FixedLocator(list(places)))
    if labels is not None:
        axis.set_major_formatter(FixedFormatter(list(labels)))


def logarithmic(*axes: Any) -> None:
    """Label logarithmic axes with plain numbers such as 0.01, in place of powers of ten.

    Matplotlib's own labels would need mathtext.
    """
    for axis in axes:
        axis.set_major_formatter(READABLE)
