"""Colours, and the ends of colour scales."""

import math
from functools import cache
from typing import Literal, NamedTuple

import numpy as np

from dashboard.results import Array
from dashboard.results.thinning import after_the_start

Stops = tuple[str, ...]

# Okabe and Ito's colours, which colour-blind viewers can tell apart.
LINES = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#B8A800")
BLUE, RED, GREEN, _, ORANGE = LINES[:5]
GREY = "#8a8a8a"
SIGNED = ("#053061", "#2166ac", "#67a9cf", "#d1e5f0", "#ffffff", "#fddbc7", "#ef8a62", "#b2182b", "#67001f")
SIGNED_ON_DARK = ("#d6ecff", "#7db9ec", "#2f7fc1", "#1d4468", "#161616", "#68301f", "#c1502f", "#f09a6e", "#ffe4cc")
SIGNED_IN_3D = ("#313695", "#3f76c0", "#6db4dd", "#b4e2ec", "#fbf3c4", "#fed27c", "#f98e4e", "#dd3d2d", "#a50026")
RISING = ("#440154", "#472d7b", "#3b528b", "#2c728e", "#21918c", "#28ae80", "#5ec962", "#addc30", "#fde725")

POSITIVE = ("#ffffff", "#fff0b3", "#fed06c", "#fd9b42", "#f4562b", "#d5181f", "#a10026", "#5c0020")
POSITIVE_ON_DARK = ("#161616", "#33104f", "#6a176e", "#a32c61", "#d84c3e", "#f6850f", "#f9c932", "#fcffb8")
NEGATIVE, NEGATIVE_ON_DARK = SIGNED[:5], SIGNED_ON_DARK[:5]
ON_DARK: dict[Stops, Stops] = {SIGNED: SIGNED_ON_DARK, POSITIVE: POSITIVE_ON_DARK, NEGATIVE: NEGATIVE_ON_DARK}

Kind = Literal["signed", "rising", "log"]
UNSEEN = 1e-3  # of a scale: less than a pixel, and less than one step of colour
CONSTANT = 1e-7  # of the values' size; a smaller spread is error or round-off, and must not be blown up into a picture
_DECADES = 4  # the most on a logarithmic scale; over more, its colours would hardly tell a factor of ten
_SHADES = 129  # odd, so that zero has a colour of its own on a diverging scale
_PALEST_LINE, _DARKEST_LINE = len(RISING) - 1.5, 2  # among the stops; those beyond are lost on one theme or the other
_TALL_FOR_COLOURS = 2.5  # times the later values; a taller start would leave them pale
_DIED_AWAY = 1e-2  # of the start; later values that are smaller still should look like nothing
_HEADROOM, _LOWEST_CUT = (
    1.2,
    0.05,
)  # a cut lies this factor above the later values, and at least this share up the start
_ROUNDING_STEPS = 10**1.5  # a span's ends move in steps of a 30th to a 300th of it
_FAR_FROM_ZERO = 0.5  # of the largest value; a scale from 0 would then waste half of its colours
_STRAY = 0.01  # of the largest value; so little of the other sign does not make data signed


class Scale(NamedTuple):
    low: float
    high: float
    stops: Stops


def ink(dark: bool) -> tuple[str, str]:
    """The colours of text and of grid lines."""
    return ("#e6e6e6", "#383838") if dark else ("#222222", "#e4e4e4")


def _mixed(stops: tuple[str, ...], places: Array) -> list[str]:
    channels = np.array([list(bytes.fromhex(colour[1:])) for colour in stops]).T
    mixed = [np.interp(places, range(len(stops)), channel) for channel in channels]
    return ["#" + bytes(map(round, colour)).hex() for colour in zip(*mixed, strict=True)]


@cache
def palette(stops: tuple[str, ...]) -> list[str]:
    return _mixed(stops, np.linspace(0, len(stops) - 1, _SHADES))


def shades(count: int) -> list[str]:
    """Colours in order, for a family of curves."""
    return _mixed(RISING, np.linspace(_DARKEST_LINE, _PALEST_LINE, count))


def reach_of(values: Array, tall: float = _TALL_FOR_COLOURS) -> float | None:
    """Where a scale for values (time, ...) stops, if a start so many times as `tall` would leave the rest pale."""
    sizes = np.abs(np.nan_to_num(values)).reshape(len(values), -1).max(axis=1)
    later = float(sizes[after_the_start(len(sizes)) :].max())
    is_tall = sizes.max() > tall * later > _DIED_AWAY * sizes.max()
    return float(f"{max(_HEADROOM * later, _LOWEST_CUT * sizes.max()):.2g}") if is_tall else None


def outward(low: float, high: float) -> tuple[float, float]:
    """A span with round ends, which then holds still while the data change a little."""
    step = 10.0 ** math.floor(math.log10((high - low) / _ROUNDING_STEPS))
    return math.floor(low / step + UNSEEN) * step, math.ceil(high / step - UNSEEN) * step


def scale_for(values: Array, kind: Kind, reach: float | None = None) -> Scale:
    """Data of both signs get a scale that is centred on zero. It covers the data, or stops at `reach`."""
    known = values[np.isfinite(values)]
    least, greatest = (float(known.min()), float(known.max())) if known.size else (0.0, 0.0)
    most = reach or max(-least, greatest) or 1.0
    if kind == "log":
        smallest = float(known[known > 0].min(initial=most))
        return Scale(float(np.clip(smallest, most / 10**_DECADES, most / 10)), most, RISING)
    if kind == "rising":
        return Scale(0.0 if least >= (1 - UNSEEN) * most else least, most, RISING)
    if min(-least, greatest) > _STRAY * most:
        return Scale(*outward(-most, most), SIGNED)
    # Data far from 0, as temperatures in kelvin are, would be all one colour on a scale from 0.
    is_far = _FAR_FROM_ZERO * most < min(abs(least), abs(greatest)) < (1 - CONSTANT) * most
    if greatest >= -least:
        return Scale(*outward(least if is_far else min(least, 0.0), most), POSITIVE)
    return Scale(*outward(-most, greatest if is_far else max(greatest, 0.0)), NEGATIVE)


def in_3d(low: float, high: float) -> Stops:
    """A surface has no colour that would vanish against the page."""
    return SIGNED_IN_3D if low == -high else RISING


def themed(colours: list[str], dark: bool) -> list[str]:
    """A palette whose zero has the colour of the page."""
    return next((palette(other) for stops, other in ON_DARK.items() if dark and palette(stops) == colours), colours)
