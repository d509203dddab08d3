"""A small picture of each preset, computed from its solution."""

import base64
from collections.abc import Iterator
from dataclasses import replace
from io import BytesIO

import numpy as np
from PIL import Image, ImageDraw

import solver
from dashboard.charts import colours
from dashboard.results import Array, Progress, Run, now_and_then, one_of
from dashboard.results.steps import solve_as_far_as_it_exists

_SIZE = 240, 144  # pixels, in the shape that gallery.css gives them
_AFFORDABLE = solver.Cost(2, 2e8)  # so that a few dozen presets fit in the time of one job
_MOST_STEPS = 256  # more than a picture has rows
_FEWEST_CELLS = 4  # below this nothing would be left to see
_OVERSAMPLING = 3  # Pillow draws lines without smoothing, so a curve is drawn larger and shrunk
_MARGIN = 0.12  # of the height, above and below a curve


def thumbnails(progress: Progress, presets: dict[str, Run]) -> Iterator[dict[str, str]]:
    """By name, as data addresses. A preset that cannot be solved gets a blank one."""
    found: dict[str, str] = {}

    def growing() -> Iterator[dict[str, str]]:
        for done, (name, run) in enumerate(presets.items()):
            try:
                picture = _picture(_solved(run, one_of(len(presets), done, progress)).u)
            except solver.ProblemError:
                picture = Image.new("RGB", _SIZE, colours.GREY)
            content = BytesIO()
            picture.save(content, "JPEG", quality=85)
            found[name] = "data:image/jpeg;base64," + base64.b64encode(content.getvalue()).decode()
            yield found

    return now_and_then(growing())


def _solved(run: Run, progress: Progress) -> solver.Solution:
    """On a grid that is coarse enough to be quick, and up to any blow-up."""
    problem, numerics = run[0], replace(run[1], tolerance=None, frames=None, steps=min(run[1].steps, _MOST_STEPS))
    while (
        not solver.estimate_cost(problem, numerics).fits(_AFFORDABLE)
        and max(numerics.cells, default=0) > 2 * _FEWEST_CELLS
    ):
        numerics = replace(numerics, cells=tuple(max(each // 2, _FEWEST_CELLS) for each in numerics.cells))
    solver.check_cost(problem, numerics, _AFFORDABLE)
    return solve_as_far_as_it_exists((problem, numerics), progress).solution


def _picture(u: Array) -> Image.Image:
    if u.ndim == 1:
        return _curve(u)
    values = u if u.ndim == 2 else u[-1].T
    scale = colours.scale_for(values, "signed", colours.reach_of(u) if u.ndim == 2 else None)
    shares = (values[::-1] - scale.low) / (scale.high - scale.low)
    smooth = np.asarray(Image.fromarray(shares.astype(np.float32)).resize(_SIZE, Image.Resampling.BICUBIC))
    palette = np.array([list(bytes.fromhex(each[1:])) for each in colours.palette(scale.stops)], dtype=np.uint8)
    return Image.fromarray(palette[(smooth.clip(0, 1) * (len(palette) - 1)).round().astype(int)])


def _curve(u: Array) -> Image.Image:
    width, height = (_OVERSAMPLING * each for each in _SIZE)
    picture, shares = Image.new("RGB", (width, height), colours.RISING[0]), (u - u.min()) / (np.ptp(u) or 1.0)
    points = np.column_stack(
        [np.linspace(0, width, len(u)), height * np.interp(shares, [0, 1], [1 - _MARGIN, _MARGIN])]
    )
    ImageDraw.Draw(picture).line(points.ravel().tolist(), colours.RISING[-1], width=4 * _OVERSAMPLING, joint="curve")
    return picture.resize(_SIZE, Image.Resampling.LANCZOS)
