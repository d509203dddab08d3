"""What a chart shows, as plain data. An array with a leading axis more than it needs has one entry per frame."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from dashboard.results.thinning import Array

# Okabe and Ito's colours, which colour-blind viewers can tell apart.
LINE_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#B8A800")
GREY = "#8a8a8a"
SIGNED = ("#053061", "#2166ac", "#67a9cf", "#d1e5f0", "#ffffff", "#fddbc7", "#ef8a62", "#b2182b", "#67001f")
SIGNED_ON_DARK = ("#d6ecff", "#7db9ec", "#2f7fc1", "#1d4468", "#161616", "#68301f", "#c1502f", "#f09a6e", "#ffe4cc")
RISING = ("#440154", "#472d7b", "#3b528b", "#2c728e", "#21918c", "#28ae80", "#5ec962", "#addc30", "#fde725")
_DECADES = 4
Scale = Literal["signed", "rising", "log"]


@dataclass(frozen=True, eq=False)
class Curve:
    """Without a label it stays out of the legend."""

    x: Array
    y: Array
    label: str = ""
    colour: str = LINE_COLOURS[0]
    style: Literal["line", "dashed", "dots", "rings", "crosses"] = "line"


@dataclass(frozen=True, eq=False)
class Field:
    """Values (y, x) at evenly spaced `x` and `y`. A "signed" scale is centred on zero."""

    x: Array
    y: Array
    values: Array
    label: str
    scale: Scale
    reach: float | None = None

    def limits(self) -> tuple[float, float]:
        """The ends of the colour scale, which serve every frame."""
        known = self.values[np.isfinite(self.values)]
        most = self.reach or float(np.abs(known).max(initial=0.0)) or 1.0
        if self.scale == "log":
            return max(most / 10**_DECADES, min(float(known[known > 0].min(initial=most)), most / 10)), most
        least = float(known.min(initial=most))
        return (-most if self.scale == "signed" else least if least < 0.999 * most else 0.0), most

    def edges(self) -> tuple[float, float, float, float]:
        """Left, bottom, right and top, for pixels that are centred on the nodes."""
        dx, dy = ((each[-1] - each[0]) / (len(each) - 1) / 2 for each in (self.x, self.y))
        return self.x[0] - dx, self.y[0] - dy, self.x[-1] + dx, self.y[-1] + dy

    def drawn(self) -> Array:
        return np.maximum(self.values, self.limits()[0]) if self.scale == "log" else self.values

    def colours(self, dark: bool) -> tuple[str, ...]:
        return RISING if self.scale != "signed" else SIGNED_ON_DARK if dark else SIGNED


@dataclass(frozen=True, eq=False)
class Chart:
    """`times` are those of the frames, if anything moves. A chart `to_scale` has equal units on both axes."""

    title: str
    x_label: str
    y_label: str
    curves: tuple[Curve, ...] = ()
    field: Field | None = None
    log_x: bool = False
    log_y: bool = False
    times: Array | None = None
    to_scale: bool = False
    surface: bool = False
    from_zero: bool = False

    def points(self, curve: Curve) -> tuple[Array, Array]:
        """A curve's coordinates, with gaps where a logarithmic axis has no place for them."""
        x, y = (np.asarray(each, dtype=float) for each in (curve.x, curve.y))
        return np.where(x > 0, x, np.nan) if self.log_x else x, np.where(y > 0, y, np.nan) if self.log_y else y

    def extent(self) -> tuple[list[float], list[float]]:
        """The spans of x and of y over all frames."""
        if self.field:
            left, bottom, right, top = self.field.edges()
            return [left, right], [bottom, top]
        points = [self.points(curve) for curve in self.curves]
        heights = [y for _, y in points] + [np.zeros(1)] * self.from_zero
        return _span([x for x, _ in points], self.log_x), _span(heights, self.log_y)


def _span(arrays: list[Array], logarithmic: bool) -> list[float]:
    known = np.concatenate([[], *(each[np.isfinite(each)] for each in arrays)])
    low, high = (float(known.min()), float(known.max())) if len(known) else (1.0, 1.0)
    if high - low > 1e-7 * max(abs(low), abs(high)):
        return [low, high]
    margin = 0.1 * abs(high) or 1.0  # so that round-off on a constant is not blown up into a curve
    return [low / 3, high * 3] if logarithmic else [low - margin, high + margin]


def at(values: Array, moment: float, dimensions: int) -> Array:
    """The frame at a moment from 0 to 1, of values that have `dimensions` axes if they do not move."""
    return values if values.ndim == dimensions else values[int(moment * (len(values) - 1) + 0.5)]


def shades(count: int) -> list[str]:
    """Colours in order, for a family of curves."""
    stops = np.array([list(bytes.fromhex(colour[1:])) for colour in RISING[2:]])
    mixed = [np.interp(np.linspace(0, len(stops) - 1.5, count), range(len(stops)), part) for part in stops.T]
    return ["#" + bytes(map(int, colour)).hex() for colour in zip(*mixed, strict=True)]
