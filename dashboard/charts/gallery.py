"""A small picture of each preset, computed from its solution."""

import base64
from collections.abc import Iterator
from dataclasses import replace
from io import BytesIO
from itertools import cycle

import numpy as np
from PIL import Image, ImageDraw

import solver
from dashboard.charts import colours
from dashboard.results import Array, Progress, Run, now_and_then, one_of
from dashboard.results.drawn import drawn
from dashboard.results.steps import solve_as_far_as_it_exists

_SIZE = 240, 144  # pixels, in the shape that gallery.css gives them
_AFFORDABLE = solver.Cost(2, 2e8)  # so that a few dozen presets fit in the time of one job
_MOST_STEPS = 1024, 256  # without space and with it: more than a picture has columns or rows
_FEWEST_CELLS = 4  # below this nothing would be left to see
_ON_DARK = "#fde725", "#5ec962", "#8fc7f2", "#f09a6e"  # for curves
_OVERSAMPLING = 3  # Pillow draws lines without smoothing, so a curve is drawn larger and shrunk
_MARGIN = 0.12  # of the height, above and below a curve


def thumbnails(progress: Progress, presets: dict[str, Run]) -> Iterator[dict[str, str]]:
    """By name, as data addresses. A preset that cannot be solved gets a blank one."""
    found: dict[str, str] = {}

    def growing() -> Iterator[dict[str, str]]:
        for done, (name, run) in enumerate(presets.items()):
            try:
                picture = _picture(_solved(run, one_of(len(presets), done, progress)))
            except solver.ProblemError:
                picture = Image.new("RGB", _SIZE, colours.GREY)
            content = BytesIO()
            picture.save(content, "JPEG", quality=85)
            found[name] = "data:image/jpeg;base64," + base64.b64encode(content.getvalue()).decode()
            yield found

    return now_and_then(growing())


def _solved(run: Run, progress: Progress) -> solver.Solution:
    """On a grid that is coarse enough to be quick, and up to any blow-up."""
    problem, numerics = run[0], replace(run[1], tolerance=None, frames=None)
    numerics = replace(numerics, steps=min(numerics.steps, _MOST_STEPS[bool(problem.dimension)]))
    while (
        not solver.estimate_cost(problem, numerics).fits(_AFFORDABLE)
        and max(numerics.cells, default=0) > 2 * _FEWEST_CELLS
    ):
        numerics = replace(numerics, cells=tuple(max(each // 2, _FEWEST_CELLS) for each in numerics.cells))
    solver.check_cost(problem, numerics, _AFFORDABLE)
    return solve_as_far_as_it_exists((problem, numerics), progress).solution


def _picture(solution: solver.Solution) -> Image.Image:
    u = solution.u
    if u.ndim == 1:
        return _curves(np.array([*drawn(solution).values.values()]))
    values = u if u.ndim == 2 else u[-1].T
    scale = colours.scale_for(values, "signed", colours.reach_of(u) if u.ndim == 2 else None)
    shares = (values[::-1] - scale.low) / (scale.high - scale.low)
    smooth = np.asarray(Image.fromarray(shares.astype(np.float32)).resize(_SIZE, Image.Resampling.BICUBIC))
    palette = np.array([list(bytes.fromhex(each[1:])) for each in colours.palette(scale.stops)], dtype=np.uint8)
    return Image.fromarray(palette[(smooth.clip(0, 1) * (len(palette) - 1)).round().astype(int)])


def _curves(values: Array) -> Image.Image:
    """Values (unknown, time)."""
    width, height = (_OVERSAMPLING * each for each in _SIZE)
    picture = Image.new("RGB", (width, height), colours.RISING[0])
    for shares, colour in zip((values - values.min()) / (np.ptp(values) or 1.0), cycle(_ON_DARK)):
        heights = height * np.interp(shares, [0, 1], [1 - _MARGIN, _MARGIN])
        points = np.column_stack([np.linspace(0, width, len(shares)), heights])
        ImageDraw.Draw(picture).line(points.ravel().tolist(), colour, width=3 * _OVERSAMPLING, joint="curve")
    return picture.resize(_SIZE, Image.Resampling.LANCZOS)
