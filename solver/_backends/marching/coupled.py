"""Newton's method on all stages at once, each with its own Jacobian.

It is for steps on which a point lands on a ramp, stays there or leaves it, so that one Jacobian cannot serve them all.
Each point is linearised at a state of its own, which is held back at ramps, as circuit simulators do for a diode.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solver._backends.marching.iteration import size_of
from solver._backends.marching.nonlinear import State
from solver._backends.marching.weak_form import WeakForm
from solver._common.arrays import Array
from solver._space.pattern import Pattern
from solver._space.systems import local_system
from solver._time.tableau import Tableau

_MOST_ITERATIONS = 20  # the edge of a dead core moves by about one point in each
_MOST_HOPS = 6  # of negligible size: on the very corner of a ramp, round-off takes a point on and off for ever


class Coupled(NamedTuple):
    """`stiffness` is K minus the Jacobian at the end of the step. It `is_sliding` if some point is held on a ramp."""

    change: Array
    stiffness: Array
    is_sliding: bool


class CoupledStages:
    """The stages count as so many more unknowns."""

    def __init__(self, form: WeakForm, tableau: Tableau) -> None:
        self.form, self.tableau, own, stages = form, tableau, form.pattern, range(tableau.stages)
        pairs = [(s * own.count + i, r * own.count + j) for s in stages for r in stages for i, j in own.blocks]
        self._pattern = pattern = Pattern(own.elements, pairs, np.tile(own.is_given, (len(stages), 1)))
        self._blocks = np.reshape([pattern.blocks[pair] for pair in pairs], (len(stages), len(stages), -1))
        self._system = local_system(pattern, [], pattern.zeros())

    def solve(
        self,
        linear: Callable[[Array], Array],
        kernels: list[Array],
        u: Array,
        change: Array,
        wanted: float,
        least: float,
    ) -> Coupled | None:
        """`linear` gives the residual without the nonlinear terms, and `kernels` are the memories' matrices, in parts.

        It ends once a correction is below `wanted` and no point has moved on or off a ramp, or once it is below
        `least`.
        """
        form, of_kernels = self.form, self._pattern.zeros()
        to_stages, to_parts = self.tableau.to_stages, self.tableau.to_parts
        for matrix, mass in zip(kernels, form.masses, strict=True):
            of_kernels[self._blocks] += np.multiply.outer(to_stages @ matrix @ to_parts, mass)
        states = [each.state(np.tile(u, (self.tableau.stages, 1))) for each in form.nonlinear]
        were_on, moved, small_moves = None, math.inf, 0
        for _ in range(_MOST_ITERATIONS):
            actual = [each.state(u + to_stages @ change) for each in form.nonlinear]
            held = [each.held_back(*pair) for each, *pair in zip(form.nonlinear, states, actual, strict=True)]
            states, are_on = [state for state, _ in held], [on.tobytes() for _, on in held]
            loads, stiffnesses, is_sliding = self._linearised(held, actual)
            is_settled = are_on == were_on and all(map(_is_same, states, actual))
            small_moves = small_moves + 1 if moved <= wanted else 0
            if moved <= least or small_moves > (0 if is_settled else _MOST_HOPS):
                return Coupled(change, stiffnesses[-1], is_sliding)
            matrix = of_kernels.copy()
            matrix[self._blocks.diagonal().T] += stiffnesses
            self._system.set_stiffness(matrix)
            correction = self._system.factorised([])((to_stages @ linear(change) + loads).ravel())
            change, moved, were_on = change + to_parts @ correction.reshape(change.shape), size_of(correction), are_on
            if not math.isfinite(moved):
                break
        return None

    def _linearised(self, held: list[tuple[State, Array]], actual: list[State]) -> tuple[Array, Array, bool]:
        """The loads at the actual state by the tangents at the held one, and each stage's K minus its Jacobian."""
        form, is_sliding = self.form, False
        loads, stiffnesses = (
            np.zeros((self.tableau.stages, form.pattern.size)),
            np.array([form.stiffness] * self.tableau.stages),
        )
        for terms, (state, is_on), reached in zip(form.nonlinear, held, actual, strict=True):
            loads += terms.loads(state)
            partials = list(terms.partials(state, exact=True))
            is_flat = is_on & terms.is_repelling(partials)  # its slope would lead to the unstable state on the ramp
            is_sliding |= bool((is_on & ~is_flat).any())
            for slot, word, values in partials:
                values = np.where(is_flat, 0.0, values + 0 * state[word])
                loads[:, form.pattern.nodes_of(slot.equation)] += terms.region.load(
                    values * (reached[word] - state[word]), slot.test
                )
                for stiffness, at_stage in zip(stiffnesses, values, strict=True):
                    form.subtract_from(stiffness, terms.region, slot, word, at_stage)
        return loads, stiffnesses, is_sliding


def _is_same(first: State, second: State) -> bool:
    return all(np.array_equal(values, second[word]) for word, values in first.items())
