"""Where along an axis a solution can change over a short length, as far as the model tells before it is solved.

That is where a diffusivity changes steeply, as it does round a well, a cavity or a film. It is also in the boundary
layer at a side that drives the solution, and at a jump in a coefficient or in the data. None of it depends on the grid.
"""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from solver._common.arrays import Array, largest
from solver._common.errors import ProblemError
from solver._formula.calculus import derivative
from solver._formula.tree import ZERO, evaluate
from solver._model.data import Data
from solver._model.model import Model
from solver._model.terms import GivenValue, Word
from solver._roughness.partition import partition

# No length counts as shorter than these shares of the span and of the places' size, which leave the places some digits.
_SHORTEST_OF_SPAN, _SHORTEST_OF_PLACE = 1e-10, 1e-12
_ACROSS = np.array([0.13, 0.51, 0.83])  # places along the other axis that no formula is likely to single out
_FIRST_SAMPLES = 129  # a formula adds its own pieces, so this only limits what shows of a Python function
_MOST_LOG_CHANGE = 0.25  # between two samples, so that their difference gives the derivative to within about a tenth
_QUARTERS = np.array([0.25, 0.5, 0.75])
_MOST_SAMPLES = 20_000  # more would show detail that no mesh is allowed the elements for
_VANISHING = 1e-3  # of its value the shortest length away: a diffusivity that is smaller at an end is 0 there
_SEAM_JUMP = 1e-3  # of the data's range; less is the tail of a bell, or round-off


class Thin(NamedTuple):
    """At each of the `places`, the solution may change by much of its size over one of the `lengths`."""

    places: Array
    lengths: Array


def thin_features(model: Model, variable: str, switches: Array) -> Thin:
    """`switches` are the places of the jumps and kinks of the coefficients and the data."""
    diffusivities = [term.coefficient for term in model.terms if term.is_diffusion and term.under == variable]
    found = [Thin(np.empty(0), np.empty(0))]
    with np.errstate(all="ignore"):
        found += [_steep(each, variable) for each in diffusivities if each.varies_along(variable)]
        for unknown in range(len(model.equations)):
            found += _layers(model, unknown, variable, switches)
    places, lengths = map(np.concatenate, zip(*found, strict=True))
    is_known = np.isfinite(lengths) & (lengths > 0)
    return Thin(places[is_known], np.maximum(lengths[is_known], _shortest(model.spans[variable])))


def _shortest(span: tuple[float, float]) -> float:
    low, high = span
    return max(_SHORTEST_OF_SPAN * (high - low), _SHORTEST_OF_PLACE * max(abs(low), abs(high)))


def _on_lines(spans: Mapping[str, tuple[float, float]], variable: str, places: Any) -> dict[str, Any]:
    """Points (line, place) at the start. In the plane they lie on a few lines along the axis."""
    across = {v: low + (high - low) * _ACROSS[:, None] for v, (low, high) in spans.items()}
    return across | {variable: np.atleast_2d(places), "t": 0.0}


def _sampled(data: Data, variable: str, places: Any) -> Array:
    """(line, place). What is not finite is left for the weak form to refuse."""
    return evaluate(data.node, _on_lines(data.spans, variable, places)) + np.zeros((1, len(places)))


def _vanishing_power(diffusivity: Data, variable: str, end: int) -> float:
    """The power of the distance with which a diffusivity falls to 0 at an end; 0 if it does not."""
    span = diffusivity.spans[variable]
    inward = -_shortest(span) if end else _shortest(span)
    on_end, near, farther = _sampled(diffusivity, variable, span[end] + inward * np.arange(3))[0]
    if on_end > _VANISHING * near or not 0 < near < farther:
        return 0.0
    return float(np.log2(farther / near))


def _steep(diffusivity: Data, variable: str) -> Thin:
    """The lengths over which a diffusivity changes by a factor of e. A steady flux changes u over the same lengths.

    Nothing flows through an end at which it vanishes, such as the centre of a sphere, so that power is divided out.
    A mesh in the plane is a product of two lines, and can only follow what is steep all the way across.
    """
    (low, high), shortest = diffusivity.spans[variable], _shortest(diffusivity.spans[variable])
    at_low, at_high = (_vanishing_power(diffusivity, variable, end) for end in (0, 1))
    cuts = partition(diffusivity.node, variable, diffusivity.reach).pieces.low
    places = np.concatenate([np.linspace(low, high, _FIRST_SAMPLES), cuts - shortest / 2, cuts + shortest / 2])
    places = np.unique(np.clip(places, low + shortest, high - shortest))
    while True:
        powers = at_low * np.log(places - low) + at_high * np.log(high - places)
        logarithms = np.log(_sampled(diffusivity, variable, places)) - powers
        changes, widths = np.nan_to_num(np.abs(np.diff(logarithms)).min(axis=0), posinf=0), np.diff(places)
        is_coarse, can_split = changes > _MOST_LOG_CHANGE, widths > 2 * shortest
        # The neighbours are split too, since an interval that holds a minimum may have equal values at its ends.
        is_split = can_split & (np.convolve(is_coarse & can_split, np.ones(3))[1:-1] > 0)
        if not is_split.any() or len(places) > _MOST_SAMPLES:
            holds_cut = np.diff(np.searchsorted(np.sort(cuts), places)) > 0
            is_smooth = can_split | ~(is_coarse | holds_cut)  # the others hold a jump, however slight
            return Thin((places[:-1] + widths / 2)[is_smooth], (widths / changes)[is_smooth])
        places = np.union1d(places, places[:-1][is_split, None] + widths[is_split, None] * _QUARTERS)


def _layers(model: Model, unknown: int, variable: str, switches: Array) -> Iterator[Thin]:
    """The boundary layers of an unknown at the final time: beside each switch, and at each side that is not sealed."""
    span, equation = model.spans[variable], model.equations[unknown]
    shortest = _shortest(span)
    inner = switches[(span[0] + shortest < switches) & (switches < span[1] - shortest)]
    places, beside = np.tile(inner, 2), np.append(inner - shortest, inner + shortest)
    if model.is_periodic(variable) and any(_jumps_on_seam(each, variable) for each in model.known_data):
        places, beside = np.append(places, span), np.append(beside, [span[0] + shortest, span[1] - shortest])
    if len(places):
        linearised = _Linearised(model, unknown, variable, beside, model.time)
        # A flow carries what starts here away, so a layer stays only if it is thin in both directions.
        yield Thin(places, np.maximum(linearised.thickness(1), linearised.thickness(-1)))
    diffusivities = [each.coefficient for each in equation.terms if each.is_diffusion and each.under == variable]
    for end, condition in enumerate(equation.ends(variable)):
        data, inward = condition.data, -1 if end else 1
        is_value = isinstance(condition, GivenValue)
        is_sealed = not is_value and data.node == ZERO
        if is_sealed or any(_vanishing_power(each, variable, end) for each in diffusivities if each.node.names):
            continue
        inside = np.array([span[end] + inward * shortest])
        for value in [None, data] if is_value and not data.holds_state else [None]:
            linearised = _Linearised(model, unknown, variable, inside, _last_stretch(data, model.time), value)
            yield Thin(np.array([span[end]]), linearised.thickness(inward))


def _jumps_on_seam(data: Data, variable: str) -> bool:
    """Whether the data differ at the two ends of a ring."""
    values = _sampled(data, variable, np.linspace(*data.spans[variable], _FIRST_SAMPLES))
    return largest(values[:, -1] - values[:, 0]) > _SEAM_JUMP * np.ptp(values)


def _last_stretch(data: Data, time: float) -> float:
    """How long the data of a side have been smooth by the final time: since a switch, or for part of a swing."""
    parts = [each for each in data.known_parts() if each.varies_along("t")]
    return min((float(partition(each.node, "t", each.reach).pieces.width[-1]) for each in parts), default=time)


class _Linearised:
    """An unknown's equation at some places, as ``rate u + speed u_x = diffusivity u_xx``.

    It is linearised about the initial values, or about a side's final `value`. A kernel in time counts as its symbol at
    1 / `duration`.
    """

    def __init__(
        self, model: Model, unknown: int, variable: str, places: Array, duration: float, value: Data | None = None
    ) -> None:
        self._terms, self._duration = model.equations[unknown].terms, duration
        self._points = _on_lines(model.spans, variable, places)
        state = dict.fromkeys(model.words, 0.0)
        state |= {each.unknown: evaluate(each.start[0].node, self._points) for each in model.equations}
        self._points["t"] = model.time
        names = {meaning: word for word, meaning in model.words.items()}
        own, slope = names[Word(unknown)], names[Word(unknown, variable)]
        if value is not None:
            state[own] = evaluate(value.node, self._points | dict(value.fixed))
        self._state, zeros = state, np.zeros((1, len(places)))
        self.rate = sum((np.maximum(each, 0) for each in self._derivatives(None, own)), zeros)  # growth makes no layer
        self.speed = sum((*self._derivatives(variable, own), *self._derivatives(None, slope)), zeros)
        self.diffusivity = -sum(self._derivatives(variable, slope), zeros)

    def _derivatives(self, under: str | None, word: str) -> Iterator[Array]:
        """With respect to a word, of each term that stands under a variable."""
        for term in (each for each in self._terms if each.under == under and word in each.function.node.names):
            try:
                partial = evaluate(derivative(term.function.node, word), self._points | self._state)
            except ProblemError:  # a Python function, or another that has no derivative
                continue
            in_time = np.abs(term.kernel.symbol(1 / self._duration)) if term.kernel else 1.0
            product = term.sign * evaluate(term.coefficient.node, self._points | {"t": 0.0}) * in_time * partial
            yield np.where(np.isfinite(product), product, 0.0)

    def thickness(self, direction: int) -> Array:
        """The length over which a solution falls by a factor of e, up the axis (1) or down it (-1)."""
        root = np.sqrt(self.speed**2 + 4 * self.diffusivity * self.rate)
        return np.fmin.reduce(2 * self.diffusivity / (root - direction * self.speed), axis=0)
