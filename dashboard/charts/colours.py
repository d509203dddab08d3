"""Colours, and the ends of colour scales."""

from functools import cache
from typing import Literal

import numpy as np

from solver._common.arrays import Array

# Okabe and Ito's colours, which colour-blind viewers can tell apart.
LINES = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#B8A800")
BLUE, RED, GREEN, PINK, ORANGE = LINES[:5]
GREY = "#8a8a8a"
SIGNED = ("#053061", "#2166ac", "#67a9cf", "#d1e5f0", "#ffffff", "#fddbc7", "#ef8a62", "#b2182b", "#67001f")
SIGNED_ON_DARK = ("#d6ecff", "#7db9ec", "#2f7fc1", "#1d4468", "#161616", "#68301f", "#c1502f", "#f09a6e", "#ffe4cc")
SIGNED_IN_3D = (*SIGNED[:4], "#dcdcdc", *SIGNED[5:])  # white would vanish against the page
RISING = ("#440154", "#472d7b", "#3b528b", "#2c728e", "#21918c", "#28ae80", "#5ec962", "#addc30", "#fde725")

Scale = Literal["signed", "rising", "log"]
_DECADES = 4


def ink(dark: bool) -> tuple[str, str]:
    """The colours of text and of grid lines."""
    return ("#e6e6e6", "#383838") if dark else ("#222222", "#e4e4e4")


def _mixed(stops: tuple[str, ...], places: Array) -> list[str]:
    channels = np.array([list(bytes.fromhex(colour[1:])) for colour in stops]).T
    mixed = [np.interp(places, range(len(stops)), channel) for channel in channels]
    return ["#" + bytes(map(round, colour)).hex() for colour in zip(*mixed, strict=True)]


@cache
def palette(stops: tuple[str, ...]) -> list[str]:
    return _mixed(stops, np.linspace(0, len(stops) - 1, 255))


def shades(count: int) -> list[str]:
    """Colours in order, for a family of curves. The darkest and the palest would be lost on one theme or the other."""
    return _mixed(RISING, np.linspace(2, len(RISING) - 1.5, count))


def limits(values: Array, scale: Scale, reach: float | None = None) -> tuple[float, float]:
    """The ends of a colour scale. A signed one is centred on zero. `reach` overrides the largest magnitude."""
    if reach and scale == "signed":
        return -reach, reach
    known = values[np.isfinite(values)]
    most = float(np.abs(known).max(initial=0.0)) or 1.0
    if scale == "signed":
        return -most, most
    if scale == "log":
        least = float(known[known > 0].min(initial=most))
        return float(np.clip(least, most / 10**_DECADES, most / 10)), most
    least = float(known.min(initial=most))
    is_level = least >= 0.999 * most
    return 0.0 if is_level else least, most
