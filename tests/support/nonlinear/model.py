"""A problem as the references read it, and its finite volumes. Nothing here comes from the solver."""

from dataclasses import dataclass

import numpy as np

SEALED = ("gradient", "0")
FUNCTIONS = {name: getattr(np, name) for name in ("abs", "sin", "cos", "exp", "sqrt", "tanh", "sign", "pi")}


@dataclass(frozen=True, kw_only=True)
class Model:
    """capacity sum K D^a u + advection u_x = diffusivity x^-m (x^m u_x)_x + source, where m is the `curvature`.

    The `terms` (a, K) start with the highest; the others are of order 1 at most. `x` is None without space.
    A side is ("value", number) or ("gradient", formula). A jump in `initial` must lie on a twentieth of the length.

    The other fields guide the reference. u varies by about `scale` around `offset`. `smoothed` stands in for a source
    that has a switch or a pole: the name eps in it is `blur` times the scale at first, and shrinks with the square of
    the mesh. `cells` and `steps` are those of the coarsest mesh, which is graded towards the left end if a `layer` of
    that thickness lies there. At order 1, no step is longer than `longest_step`, if that is given.
    """

    terms: tuple[tuple[float, float], ...]
    time: float
    source: str = "0"
    initial: str | float = 0.0
    velocity: float = 0.0
    x: tuple[float, float] | None = None
    diffusivity: float = 1.0
    capacity: float = 1.0
    advection: float = 0.0
    curvature: int = 0
    left: tuple[str, str | float] = SEALED
    right: tuple[str, str | float] = SEALED
    offset: float = 0.0
    scale: float = 1.0
    smoothed: str = ""
    blur: float = 1e-6
    cells: int = 320
    steps: int = 40
    layer: float = 0.0
    longest_step: float = 0.0


def function_of(formula, eps=0.0):
    """One of the study's own formulas, read by Python rather than by the solver's parser."""
    code = f"lambda x=0.0, t=0.0, u=0.0, u_x=0.0: {formula}".replace("^", "**")
    return eval(code, FUNCTIONS | {"eps": eps})  # noqa: S307


class Point:
    """The equation without space: sum K D^a w = rate(t, w), for w = u - offset. Each `level` halves the mesh."""

    def __init__(self, model, level):
        self.model, self.x = model, np.zeros(1)
        self.source = function_of(model.smoothed or model.source, model.blur * model.scale / 4**level)
        self.start = np.array([function_of(model.initial)() - model.offset])
        self.nudge = 1e-9 * model.scale + 1e-12 * abs(model.offset)  # far below eps, and far above round-off

    def rate(self, t, w):
        return self.source(t=t, u=self.model.offset + w) / self.model.capacity

    def bands(self, t, w):
        """The Jacobian's upper, main and lower diagonal, each entry in its own column."""
        bands = np.zeros((3, *w.shape))
        bands[1] = (self.rate(t, w + self.nudge) - self.rate(t, w)) / self.nudge
        return bands


class Rod(Point):
    """The same for volumes around nodes, with central differences. The last axis of w runs over the nodes."""

    def __init__(self, model, level):
        super().__init__(model, level)
        (low, high), power = model.x, model.curvature
        even = np.linspace(0, 1, model.cells * 2**level + 1)
        self.x = x = low + even * (high - low)
        if model.layer:
            self.x = x = low + model.layer * np.expm1(even * np.log1p((high - low) / model.layer))
        faces = np.r_[low, (x[1:] + x[:-1]) / 2, high]
        volumes = np.diff(faces ** (power + 1)) / (power + 1)
        self.areas = faces**power
        self.conductances = model.diffusivity * self.areas[1:-1] / np.diff(x)
        self.per_volume, self.per_capacity = 1 / (model.capacity * volumes), np.full(len(x), 1 / model.capacity)

        initial, aside = function_of(model.initial), 1e-9 * (high - low)  # a node on a jump gets the mean
        self.start = (initial(x - aside) + initial(x + aside)) / 2 - model.offset + np.zeros(len(x))
        self.gradients = {}
        for end, (kind, given) in ((0, model.left), (-1, model.right)):
            if kind == "value":
                self.start[end], self.per_volume[end], self.per_capacity[end] = given - model.offset, 0, 0
            elif (kind, given) != SEALED:
                self.gradients[end] = function_of(given)

        # The slope is left at 0 on the ends, so a source that holds it needs values or sealed ends.
        self.has_slope, self.per_span = "u_x" in model.source, np.r_[0, 1 / (x[2:] - x[:-2]), 0]
        self.linear = np.zeros((3, len(x)))
        self.linear[0, 1:] = (self.conductances - model.advection / 2) * self.per_volume[:-1]
        self.linear[2, :-1] = (self.conductances + model.advection / 2) * self.per_volume[1:]
        self.linear[1] = -np.r_[self.linear[0, 1:], 0] - np.r_[0, self.linear[2, :-1]]

    def _slope(self, w):
        if not self.has_slope:
            return 0.0
        slope = np.zeros_like(w)
        slope[..., 1:-1] = (w[..., 2:] - w[..., :-2]) * self.per_span[1:-1]
        return slope

    def _local(self, t, w, slope):
        """The source, and what enters through the ends."""
        u = self.model.offset + w
        total = self.source(self.x, t, u, slope) * self.per_capacity + np.zeros_like(w)
        for end, gradient in self.gradients.items():
            inward = self.model.diffusivity * self.areas[end] * self.per_volume[end] * (1 if end else -1)
            total[..., [end]] += inward * gradient(t=t, u=u[..., [end]])
        return total

    def rate(self, t, w):
        total, rises = self._local(t, w, self._slope(w)), w[..., 1:] - w[..., :-1]
        total[..., :-1] += self.linear[0, 1:] * rises
        total[..., 1:] -= self.linear[2, :-1] * rises
        return total

    def bands(self, t, w):
        slope = self._slope(w)
        here, bands = self._local(t, w, slope), np.empty((3, *w.shape))
        bands[0], bands[2] = self.linear[0], self.linear[2]
        bands[1] = self.linear[1] + (self._local(t, w + self.nudge, slope) - here) / self.nudge
        if self.has_slope:
            nudge = self.nudge * self.per_span[1]
            by_neighbour = (self._local(t, w, slope + nudge) - here) / nudge * self.per_span
            bands[0, ..., 1:] += by_neighbour[..., :-1]
            bands[2, ..., :-1] -= by_neighbour[..., 1:]
        return bands
