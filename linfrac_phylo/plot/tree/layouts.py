"""Layouts of a tree: where an age and a row fall on the axes. Tip i is in row i."""

import math
from abc import ABC, abstractmethod

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.typing import ColorType

from linfrac_phylo.core.numerics import Floats
from linfrac_phylo.plot.style import canvas
from linfrac_phylo.plot.style.canvas import POINTS_PER_INCH, size_in_points
from linfrac_phylo.plot.style.lines import THICKEST, THINNEST, draw_paths, joined
from linfrac_phylo.plot.style.ticks import format_linear_axis, format_time_axis
from linfrac_phylo.plot.tree.chronogram import Chronogram

# Lengths are in points, as printed, and were chosen by eye.
LINE_SPACING = 1.02  # in font sizes
LABEL_SPACING = LINE_SPACING * canvas.SMALLEST_TEXT + 0.02
MAX_LABELS = 100
_WIDEST_SPACING = 14.0
_SHORTEST, _COMFORTABLE, _TALLEST = 60.0, 300.0, 620.0
_COMB, _BESIDE_COMB = 180.0, 70.0
_UNLABELLED_SPACING = 1.5
_MAX_LABEL_SHARE = 0.54  # of the axes, at most
_OPENING = 4.0  # degrees between the last tip of a circle and the first
_ARC_STEP = 1.0  # degrees
_MARGIN = 2.0
_RING = "#e3e3e3"


class Layout(ABC):
    """One tree on one Axes, whose limits and ticks it sets.

    A new layout is a subclass with an entry in `LAYOUTS`. Throughout, `reach` is the number of
    points that labels take beyond the tips.
    """

    def __init__(self, ax: Axes, tree: Chronogram) -> None:
        self.ax, self.tree = ax, tree
        margin = max(0.8, 0.01 * tree.n_tips)
        self.row_limits = -margin, tree.n_tips - 1 + margin
        self._set_up_axes()

    @staticmethod
    def width_for_labels(n_labels: int, reach: float) -> float:
        """Return the least inches of printed width for so many names of `reach` points."""
        return 0

    @staticmethod
    def width_for_lines(n_tips: int) -> float:
        """Return the printed width in inches that suits so many tips without labels."""
        return canvas.COLUMN

    @abstractmethod
    def set_figure_height(self, n_sampled: int) -> None:
        """Give a figure of ours the height that suits the tree. Add any legend first."""

    @abstractmethod
    def _set_up_axes(self) -> None:
        """Set the limits, ticks and spines."""

    @abstractmethod
    def xy(self, ages: Floats, rows: Floats) -> Floats:
        """Return the data coordinates of points, along a last axis."""

    @abstractmethod
    def angle(self, row: float) -> float:
        """Return the way that a tip points, in degrees anticlockwise from the right."""

    @abstractmethod
    def tip_spacing(self, reach: float = 0) -> float:
        """Return the points between neighbouring tips, if `reach` were reserved beyond them."""

    @abstractmethod
    def room(self) -> float:
        """Return the most points beyond the tips that names may take."""

    @abstractmethod
    def reserve(self, reach: float) -> None:
        """Keep so many points free beyond the tips. Call it once, and last."""

    def line_width(self) -> float:
        """Return the width in points at which neighbouring branches stay apart."""
        scale = canvas.print_scale(self.ax)
        return scale * float(np.clip(0.2 * self.tip_spacing() / scale, THINNEST, THICKEST))

    def draw(
        self, lines: Floats, colour: ColorType, width: float, style: str = "solid"
    ) -> LineCollection:
        """Draw lines of shape (n_lines, 2, 2), which hold the age and row of each end."""
        return draw_paths(self.ax, self._paths(lines), colour, width, style)

    def _paths(self, lines: Floats) -> list[Floats]:
        return joined(self.xy(lines[..., 0], lines[..., 1]))

    def _place_label(self, centre: float, width: float) -> None:
        """Centre the x label at a share of the axes' `width`, or as near as keeps it within."""
        label = self.ax.xaxis.label
        half = canvas.points(self.ax, label.get_window_extent().width) / 2
        if half > centre * width:
            label.set(x=0, horizontalalignment="left")
        elif half > (1 - centre) * width:
            label.set(x=1, horizontalalignment="right")
        else:
            label.set(x=centre)


class Rectangular(Layout):
    """The present on the right, and the first tip at the top."""

    def _set_up_axes(self) -> None:
        self.ax.set(xlim=self.tree.limits, ylim=self.row_limits[::-1], yticks=[])
        self.ax.spines["left"].set_visible(False)
        format_time_axis(self.ax.xaxis, self.tree.time_axis)

    def set_figure_height(self, n_sampled: int) -> None:
        n_rows = float(np.ptp(self.row_limits))
        if self.tree.n_tips <= MAX_LABELS:
            height = max(
                min(n_rows * _WIDEST_SPACING, _COMFORTABLE), n_rows * LABEL_SPACING, _SHORTEST
            )
        else:
            height = float(np.clip(n_rows * _UNLABELLED_SPACING, _COMFORTABLE, _TALLEST))
            if n_sampled <= MAX_LABELS:
                height = max(height, (n_sampled + 2) * LABEL_SPACING)
        canvas.set_height(self.ax, height * canvas.print_scale(self.ax))

    def xy(self, ages: Floats, rows: Floats) -> Floats:
        return np.stack([self.tree.time_axis.at(ages), rows], axis=-1)

    def angle(self, row: float) -> float:
        return 0

    def tip_spacing(self, reach: float = 0) -> float:
        return float(size_in_points(self.ax)[1] / np.ptp(self.row_limits))

    def room(self) -> float:
        return float(_MAX_LABEL_SHARE * size_in_points(self.ax)[0])

    def reserve(self, reach: float) -> None:
        self._place_label(0.5, size_in_points(self.ax)[0] - reach)
        canvas.make_room(self.ax, right=reach)


class Vertical(Layout):
    """The present at the top, and the first tip on the left: the layout of a comb."""

    @staticmethod
    def width_for_labels(n_labels: int, reach: float) -> float:
        return (n_labels * LABEL_SPACING + _BESIDE_COMB) / POINTS_PER_INCH

    def _set_up_axes(self) -> None:
        self.ax.set(xlim=self.row_limits, ylim=self.tree.limits)
        format_time_axis(self.ax.yaxis, self.tree.time_axis)
        format_linear_axis(self.ax.xaxis, "Position of the tip", whole=True)

    def set_figure_height(self, n_sampled: int) -> None:
        canvas.set_height(self.ax, _COMB * canvas.print_scale(self.ax))

    def xy(self, ages: Floats, rows: Floats) -> Floats:
        return np.stack([rows, self.tree.time_axis.at(ages)], axis=-1)

    def angle(self, row: float) -> float:
        return 90

    def tip_spacing(self, reach: float = 0) -> float:
        return float(size_in_points(self.ax)[0] / np.ptp(self.row_limits))

    def room(self) -> float:
        return float(_MAX_LABEL_SHARE * size_in_points(self.ax)[1])

    def reserve(self, reach: float) -> None:
        canvas.make_room(self.ax, top=reach)


class Circular(Layout):
    """The oldest age in the centre, and tips clockwise from three o'clock.

    The axes are ordinary ones, so that any can be passed. To the right of the centre, x is time.
    """

    _reserved = 0.0

    @staticmethod
    def width_for_labels(n_labels: int, reach: float) -> float:
        least = reach / _MAX_LABEL_SHARE - reach
        radius = max((n_labels + 1) * LABEL_SPACING / math.radians(360 - _OPENING), least)
        return 2 * (radius + reach + 4 * _MARGIN) / POINTS_PER_INCH

    @staticmethod
    def width_for_lines(n_tips: int) -> float:
        crowded = n_tips * _UNLABELLED_SPACING > math.pi * canvas.COLUMN * POINTS_PER_INCH
        return canvas.PAGE if crowded else canvas.COLUMN

    def _set_up_axes(self) -> None:
        self.row_limits = -0.5, self.tree.n_tips - 0.5
        self._set_limits(1.01)
        self.ax.set(yticks=[])
        self.ax.spines["left"].set_visible(False)
        ends = self.tree.time_axis.at(self.tree.oldest), self.tree.time_axis.at(self.tree.youngest)
        self.ax.spines["bottom"].set_bounds(*ends)
        self.ax.spines["bottom"].set_position(("outward", 2 * _MARGIN))
        format_time_axis(self.ax.xaxis, self.tree.time_axis, within=ends)

    def _set_limits(self, radii: float) -> None:
        """Put the edges of the axes so many of the tree's radii from its centre."""
        tree, half = self.tree, radii * (self.tree.oldest - self.tree.youngest)
        across = tree.time_axis.at(tree.oldest + half), tree.time_axis.at(tree.oldest - half)
        self.ax.set(xlim=across, ylim=(-half, half))

    def set_figure_height(self, n_sampled: int) -> None:
        canvas.apply_layout(self.ax)
        canvas.set_height(self.ax, size_in_points(self.ax)[0])

    def xy(self, ages: Floats, rows: Floats) -> Floats:
        radii, angles = self.tree.oldest - ages, np.radians(self._degrees(rows))
        across = self.tree.time_axis.at(self.tree.oldest - radii * np.cos(angles))
        return np.stack([across, radii * np.sin(angles)], axis=-1)

    def _degrees(self, rows: Floats) -> Floats:
        return -_OPENING / 2 - (rows + 0.5) * (360 - _OPENING) / self.tree.n_tips

    def angle(self, row: float) -> float:
        return float(self._degrees(np.array(row)) % 360)

    def _half_side(self) -> float:
        return float(size_in_points(self.ax).min() / 2)

    def _radius(self, reach: float) -> float:
        return max(self._half_side() - reach - _MARGIN, 0.1 * self._half_side())

    def tip_spacing(self, reach: float = 0) -> float:
        return (
            self._radius(reach or self._reserved) * math.radians(360 - _OPENING) / self.tree.n_tips
        )

    def line_width(self) -> float:
        return 0.8 * super().line_width()  # lines converge towards the centre

    def room(self) -> float:
        return _MAX_LABEL_SHARE * self._half_side()

    def reserve(self, reach: float) -> None:
        half, radius, tree = self._half_side(), self._radius(reach), self.tree
        self._reserved = reach
        self._set_limits(half / radius)
        self.ax.set_aspect("equal", anchor="S")
        self.ax.apply_aspect()
        self._place_label(0.5 + radius / half / 4, 2 * half)
        # Rings carry the ticks of the axis round the tree.
        radii = np.abs(np.array(self.ax.get_xticks()) - tree.time_axis.at(tree.oldest))
        turn = np.linspace(0, 2 * np.pi, 361)
        circle = np.column_stack([np.cos(turn), np.sin(turn)])
        rings = [each * circle + [tree.time_axis.at(tree.oldest), 0] for each in radii]
        draw_paths(self.ax, rings, _RING, THINNEST).set_zorder(0.5)

    def _paths(self, lines: Floats) -> list[Floats]:
        """Bend the lines that cross rows into arcs."""
        turned = np.abs(np.diff(self._degrees(lines[..., 1]))[:, 0])
        n_points = 2 + (turned / _ARC_STEP).astype(int)
        line = np.repeat(np.arange(len(lines)), n_points + 1)
        along = (np.arange(len(line)) - np.searchsorted(line, line)) / (n_points[line] - 1)
        along[along > 1] = np.nan  # the extra point of each line lifts the pen
        ages, rows = (lines[line, 0] + along[:, None] * (lines[line, 1] - lines[line, 0])).T
        return np.split(self.xy(ages, rows), np.flatnonzero(np.isnan(along))[99:-1:100] + 1)


LAYOUTS: dict[str, type[Layout]] = {"rectangular": Rectangular, "circular": Circular}
