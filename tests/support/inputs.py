"""Problems that a measured input drives, with their answers as sums of ramp responses, by Laplace inversion."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solver import Gradient, Problem, Term, Value

_NODES = 24  # of Talbot's contour, as Weideman (2006) shapes it: about 12 digits in doubles


def _inverted(transform, t):
    angles = np.pi * (np.arange(_NODES // 2) + 0.5) * 2 / _NODES
    z = _NODES * (0.5017 * angles / np.tan(0.6407 * angles) - 0.6122 + 0.2645j * angles)
    rate = 0.5017 / np.tan(0.6407 * angles) - 0.5017 * 0.6407 * angles / np.sin(0.6407 * angles) ** 2 + 0.2645j
    return 2 / t * np.imag(transform(z / t[:, None]) @ (np.exp(z) * rate))


def response(transfer, table, times):
    """Of a linear system at rest to a table that starts at t = 0, at times above 0."""
    t, value = np.array(table["t"]), np.array(table["value"])
    turns = np.diff(np.diff(value) / np.diff(t), prepend=0, append=0)
    steps = value[0] * _inverted(lambda s: transfer(s) / s, np.asarray(times))
    past = [t < now * (1 - 1e-13) for now in times]
    ramps = [
        turns[on] @ _inverted(lambda s: transfer(s) / s**2, now - t[on]) for now, on in zip(times, past, strict=True)
    ]
    return steps + ramps


def record(count, noise=0.05, seed=0, *, even=False):
    """Samples of sin(3 t) from 0 to 2."""
    rng = np.random.default_rng(seed)
    t = np.linspace(0, 2, count)
    t[1:-1] += 0 if even else rng.uniform(-0.8, 0.8, count - 2) / count
    return {"t": t, "value": np.sin(3 * t) + noise * rng.standard_normal(count) * (t > 0)}


class Driven(NamedTuple):
    """`fields` makes those of the problem from the input's formula. `transfer` gives u at `x`."""

    fields: Callable
    transfer: Callable
    x: float | None = None

    def problem(self, table=None):
        """Without a table, the input is smooth."""
        if table is None:
            return Problem(time=2, **self.fields("sin(3*t)"))
        return Problem(time=2, tables={"load": table}, **self.fields("load(t)"))


def _middle_of_slab(s):
    decay = np.exp(-(s**0.35) / 2)
    return decay / (1 + decay**2)


def _behind_flux(s):
    reach = s**0.35
    return -np.exp(-reach / 2) * -np.expm1(-reach) / (1 + np.exp(-2 * reach)) / reach


DRIVEN = {
    "a source without space": Driven(lambda f: {"equations": f"D(u, 0.5) + 2*u = {f}"}, lambda s: 1 / (s**0.5 + 2)),
    "a source on a line": Driven(
        lambda f: {"terms": [Term(0.7)], "source": f"{f}*sin(pi*x)"}, lambda s: 1 / (s**0.7 + np.pi**2), 0.5
    ),
    "a value on a side": Driven(lambda f: {"terms": [Term(0.7)], "left": Value(f)}, _middle_of_slab, 0.5),
    "a gradient on a side": Driven(lambda f: {"terms": [Term(0.7)], "left": Gradient(f)}, _behind_flux, 0.5),
    "a side of a system": Driven(
        lambda f: {"equations": ["D(u, 0.7) = u_xx", "v' = u - v"], "left": f"u = {f}"}, _middle_of_slab, 0.5
    ),
    "a strain under a derivative": Driven(
        lambda f: {"equations": f"u + 2*D(u, 0.8) = 3*D({f}, 1)"}, lambda s: 3 * s / (1 + 2 * s**0.8)
    ),
}
