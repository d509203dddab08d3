"""A small picture of each preset, computed from its solution."""

import base64
import time
from collections.abc import Iterator
from dataclasses import replace
from io import BytesIO

import numpy as np
from PIL import Image, ImageDraw

import solver
from dashboard.charts import colours
from dashboard.results import Progress, Run
from solver._common.arrays import Array

_SIZE = 240, 144
_AFFORDABLE = solver.Cost(2, 2e8)
_YIELD_EVERY = 0.4


def thumbnails(progress: Progress, presets: dict[str, Run]) -> Iterator[dict[str, str]]:
    """By name, as data addresses. A preset that cannot be solved gets a blank one."""
    found: dict[str, str] = {}
    shown = time.monotonic()
    for name, run in presets.items():
        try:
            picture = _picture(_solved(run, lambda fraction: progress(len(found) / len(presets))).u)
        except solver.ProblemError:
            picture = Image.new("RGB", _SIZE, colours.GREY)
        content = BytesIO()
        picture.save(content, "JPEG", quality=85)
        found[name] = "data:image/jpeg;base64," + base64.b64encode(content.getvalue()).decode()
        if time.monotonic() > shown + _YIELD_EVERY:
            shown = time.monotonic()
            yield found
    yield found


def _solved(run: Run, progress: Progress) -> solver.Solution:
    """On a grid that is coarse enough to be quick, and up to any blow-up."""
    problem, numerics = run[0], replace(run[1], tolerance=None, frames=None, steps=min(run[1].steps, 256))
    while not solver.estimate_cost(problem, numerics).fits(_AFFORDABLE) and max(numerics.cells, default=0) > 8:
        numerics = replace(numerics, cells=tuple(max(each // 2, 4) for each in numerics.cells))
    solver.check_cost(problem, numerics, _AFFORDABLE)
    try:
        return solver.solve(problem, numerics, progress=progress)
    except solver.BlowUp as error:
        return solver.solve(replace(problem, time=0.9 * error.time), replace(numerics, times=None), progress=progress)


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
    width, height = (3 * each for each in _SIZE)
    picture, shares = Image.new("RGB", (width, height), colours.RISING[0]), (u - u.min()) / (np.ptp(u) or 1.0)
    points = np.column_stack([np.linspace(0, width, len(u)), height * (0.88 - 0.76 * shares)])
    ImageDraw.Draw(picture).line(points.ravel().tolist(), colours.RISING[-1], width=12, joint="curve")
    return picture.resize(_SIZE, Image.Resampling.LANCZOS)
