"""Plots and sliders for a notebook, or for a Panel app of one's own."""

from dashboard.notebook.explorer import explore
from dashboard.notebook.plots import plot

__all__ = ["explore", "plot"]
