"""Drawing all the tick marks, labels and grid lines of an axis with one matplotlib artist.

Matplotlib makes five artists for each tick, and making and measuring them is half the work of a
simple plot. Here its locator and formatter still choose the ticks and their labels.
"""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.path import Path
from matplotlib.ticker import FixedLocator
from matplotlib.transforms import IdentityTransform

from ljopt.arrays import Floats
from ljopt.report.plots.text import LINE_SPACING, PIXELS_PER_POINT, line_width, text_size

# From the axis to the end of a tick mark, and to its label, in points.
_MARK_LENGTH, _MINOR_MARK_LENGTH, _LABEL_DISTANCE = 3.5, 2, 7
_LINE_WIDTH_POINTS = 0.8
_MIN_LABEL_GAP_PIXELS = 6
# From the top of a line of text to its baseline, in font sizes. Digits are then centred in it.
_ASCENT = 0.96


class Ticks(Artist):
    """A matplotlib artist that draws all the ticks of one axis, replacing the axis's own drawing.

    The axis must be finished, and at the bottom, the left or the right of its axes. Labels are
    level, except that those at the bottom may be turned by 90 degrees. Only a logarithmic axis has
    minor ticks.
    """

    def __init__(self, axis: Any) -> None:
        super().__init__()
        model = axis.majorTicks[0]
        self._axis, self._is_x = axis, axis.axis_name == "x"
        self._is_right = model.label2.get_visible()
        label = model.label2 if self._is_right else model.label1
        self._font, self._is_turned = label.get_fontproperties().copy(), bool(label.get_rotation())
        self._grid_colour = model.gridline.get_color() if model.gridline.get_visible() else None
        values = axis.get_majorticklocs()
        labels = axis.get_major_formatter().format_ticks(values)
        self._places, shown = _in_view(axis, values)
        self._labels = [labels[n] if label.get_visible() else "" for n in shown]
        is_logarithmic = axis.get_scale() == "log"
        self._minor_places = _in_view(axis, axis.get_minorticklocs() if is_logarithmic else [])[0]
        widths, heights = np.reshape([text_size(x, self._font) for x in self._labels], (-1, 2)).T
        is_level_x = self._is_x and not self._is_turned
        self._along, self._across = (widths, heights) if is_level_x else (heights, widths)
        self.set_zorder(axis.get_zorder())
        axis.set_visible(False)
        axis.axes.add_artist(self)

    def thickness(self) -> float:
        """The room that the tick marks and their labels take across the axis, in pixels."""
        return float(_LABEL_DISTANCE * PIXELS_PER_POINT + self._across.max(initial=0))

    def overhangs(self, length: float) -> tuple[float, float]:
        """How far the tick labels stick out past the start and the end of the axis, in pixels.

        `length` is the length of the axis in pixels.
        """
        centres, halves = self._places * length, self._along / 2
        return (halves - centres).max(initial=0), (centres + halves - length).max(initial=0)

    def thin_out(self, length: float) -> None:
        """Drop ticks evenly until no labels touch on an axis of `length` pixels.

        Ticks that the plot has set itself, such as the names of categories, are all kept.
        """
        if isinstance(self._axis.get_major_locator(), FixedLocator):
            return
        centres, halves, step = self._places * length, self._along / 2, 1
        gap = _MIN_LABEL_GAP_PIXELS if self._is_x else 0
        while (
            abs(np.diff(centres[::step])) < halves[step::step] + halves[:-step:step] + gap
        ).any():
            step += 1
        self._places, self._labels = self._places[::step], self._labels[::step]
        self._along, self._across = self._along[::step], self._across[::step]

    def draw(self, renderer: Any) -> None:
        """Draw the grid lines, the tick marks, their labels and the axis's own label."""
        box, point = self._axis.axes.bbox, renderer.points_to_pixels(1)
        if self._is_x:
            start, length, near, far = box.x0, box.width, box.y0, box.y1
        else:
            start, length, near, far = box.y0, box.height, box.x0, box.x1
        places, minor_places = start + self._places * length, start + self._minor_places * length
        outwards = -point
        if self._is_right:
            near, far, outwards = far, near, point
        pen = renderer.new_gc()
        pen.set_linewidth(_LINE_WIDTH_POINTS)
        if self._grid_colour:
            pen.set_foreground(self._grid_colour)
            self._draw_lines(renderer, pen, places, near, far)
        pen.set_foreground("black")
        self._draw_lines(renderer, pen, places, near, near + _MARK_LENGTH * outwards)
        self._draw_lines(renderer, pen, minor_places, near, near + _MINOR_MARK_LENGTH * outwards)
        for place, label in zip(places, self._labels, strict=True):
            self._draw_label(renderer, pen, label, place, near + _LABEL_DISTANCE * outwards)
        pen.restore()
        self._axis.label.draw(renderer)

    def _draw_lines(
        self, renderer: Any, pen: Any, places: Floats, start: float, end: float
    ) -> None:
        """Draw tick marks or grid lines at right angles to the axis, one at each of `places`.

        Each line runs from `start` to `end`.
        """
        if len(places):
            points = np.column_stack([places.repeat(2), np.tile([start, end], len(places))])
            codes = np.tile([Path.MOVETO, Path.LINETO], len(places))
            path = Path(points if self._is_x else points[:, ::-1], codes)
            renderer.draw_path(pen, path, IdentityTransform())

    def _draw_label(self, renderer: Any, pen: Any, label: str, place: float, edge: float) -> None:
        """Draw a tick label centred at `place` along the axis and next to `edge`, in pixels."""
        lines, point = label.splitlines(), renderer.points_to_pixels(1)
        size = self._font.get_size_in_points() * point
        angle = 90 if self._is_turned else 0
        half_height = len(lines) * LINE_SPACING * size / 2
        for number, line in enumerate(lines):
            width = line_width(line, self._font) * point / PIXELS_PER_POINT
            depth = (number * LINE_SPACING + _ASCENT) * size
            if not self._is_x:
                x, y = edge if self._is_right else edge - width, place + half_height - depth
            elif self._is_turned:
                x, y = place - half_height + depth, edge - width
            else:
                x, y = place - width / 2, edge - depth
            y = renderer.get_canvas_width_height()[1] - y if renderer.flipy() else y
            # On whole pixels, the level strokes of the letters stay sharp.
            renderer.draw_text(pen, round(x), round(y), line, self._font, angle)


def _in_view(axis: Any, values: Any) -> tuple[Floats, Any]:
    """Select the values that lie within an axis's visible range.

    Returns their positions, from 0 to 1 along the axis, and their indices in `values`.
    """
    scale = axis.get_transform()
    start, end = scale.transform(axis.get_view_interval())
    places = (scale.transform(np.asarray(values, float)) - start) / (end - start)
    indices = np.flatnonzero(np.abs(places - 0.5) <= 0.5 + 1e-9)
    return places[indices], indices
