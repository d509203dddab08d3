"""`dashboard.plot`."""

import base64
from collections.abc import Sequence
from functools import cache
from typing import Any

import holoviews as hv

from dashboard.charts.files import picture
from dashboard.charts.overview import overview


@cache
def load_backends() -> None:
    """Make charts displayable, and leave a back end that the user has chosen as the current one."""
    current = hv.Store.current_backend if hv.Store.renderers else "bokeh"
    hv.extension(*dict.fromkeys([current, "bokeh"]), logo=False)
    import holoviews.plotting.mpl  # noqa: F401 - so that charts can be saved as pictures too

    hv.Store.set_display_hook("html+js", hv.Surface, _show_surface)


def _show_surface(surface: Any) -> tuple[dict[str, Any], dict[str, Any]]:
    """Bokeh has no surfaces, so beside it a notebook shows one as a picture."""
    if hv.Store.current_backend != "bokeh":
        return hv.renderer(hv.Store.current_backend).components(surface)
    return {"image/png": base64.b64encode(picture(surface, "png", dpi=110)).decode()}, {}


def plot(
    result: Any, kind: str | None = None, *, time: float | None = None, of: str | Sequence[str] | None = None
) -> Any:
    """Draw a solution, a study or a fit with HoloViews.

    Parameters
    ----------
    result : Solution, Convergence, Fit or xarray.Dataset
        What `solver.solve`, `solver.converge`, `solver.fit` or `solver.sweep` gave. A sweep may vary two numbers.
    kind : {"profile", "map", "surface", "history", "phase", "error"}, optional
        For a solution, which chart. By default the profile and the map stand side by side, and without space the
        history and, for a system, the phase plane. "error" is measured against the exact solution, or else estimated,
        which solves again on a finer grid.
    time : float, optional
        For a solution, show the frame nearest to this time, and not the last.
    of : str or sequence of str, optional
        For a solution, the unknowns to draw, or formulas of them as `measure` takes them; by default the unknowns.
        A map shows the first, and "error" the least accurate. For a sweep, one unknown.

    Returns
    -------
    holoviews.Overlay, holoviews.Layout or holoviews.Surface
        It shows itself in a notebook. Restyle it with ``.opts``, and write it to a file with ``holoviews.save``.

    Raises
    ------
    ProblemError
        If `result`, `kind`, `time` or `of` cannot be used.

    Notes
    -----
    A grid finer than a screen is thinned, without losing a peak. Bokeh cannot draw a surface, so a notebook shows it
    as a picture; with Plotly installed, ``holoviews.extension("plotly")`` lets you turn it.

    Examples
    --------
    >>> import dashboard, solver
    >>> problem = solver.Problem(terms=[solver.Term(1.5)], initial_value="sin(pi*x)")
    >>> solution = solver.solve(problem, solver.Numerics())
    >>> dashboard.plot(solution, "profile", time=0.25).label
    'Profile, t = 0.25'
    """
    load_backends()
    return overview(result, kind, time, of)
