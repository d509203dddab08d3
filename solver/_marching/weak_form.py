"""A problem on finite elements: M (time operator) u + K u = load(t) + terms(u), with some unknowns given.

The flux is continuous across a jump in a coefficient, and mass is conserved, because the form is a weak one.
"""

from typing import Any

import numpy as np
from scipy.sparse import hstack
from scipy.sparse.linalg import splu

from solver._common.arrays import Array, largest
from solver._formula.state import split_linear
from solver._formula.tree import ZERO, multiply
from solver._marching.coefficients import check_ends, check_positive, just_inside
from solver._marching.fields import Field, Step
from solver._marching.nonlinear import ALONG, StateTerm
from solver._problem.data import ProblemData
from solver._problem.function import DataFunction
from solver._problem.names import is_varying
from solver._problem.parts import SIDES, Value
from solver._space.elements import Elements, Region
from solver._space.line import fitted_line
from solver._space.quadrature import integrated, rough_axes, sampled
from solver._space.systems import best_system, without_mass
from solver._time.tableau import CONSTANT, TO_PARTS

_FEW_UNKNOWNS = 2000  # below this, one call for three rows is quicker than three calls


def known_data(data: ProblemData, *, with_velocity: bool) -> list[DataFunction]:
    return [part for field in data.all_fields(with_velocity=with_velocity) for part in field.known_parts()]


class WeakForm:
    """`mass` and `stiffness` are flat matrices, as in `elements`. `start` and `velocity` are the initial unknowns."""

    def __init__(self, data: ProblemData, cells: tuple[int, ...], *, with_velocity: bool) -> None:
        self.data, problem = data, data.problem
        known, conditions = known_data(data, with_velocity=with_velocity), [getattr(problem, side) for side in SIDES]
        axes = zip(data.space, cells, zip(conditions[::2], conditions[1::2], strict=True), strict=False)
        self.elements = elements = Elements({axis[0]: fitted_line(*axis, data.coefficients, known) for axis in axes})
        diffusivity, capacity = data.coefficient("diffusivity"), data.coefficient("capacity")
        for coefficient in (diffusivity, capacity):
            check_positive(elements, data, coefficient)
        check_ends(elements, data, diffusivity)

        inside = elements.inside
        self._capacity = capacity if is_varying(problem.capacity) else None  # a constant one is in the time operator
        self.mass = inside.matrix(sampled(inside, capacity) if self._capacity else 1.0)
        self.loads: list[Field] = []
        self.values: list[tuple[Array, Field]] = []
        self.terms: list[StateTerm] = []
        self.stiffness = inside.matrix(integrated(inside, data.coefficient("reaction")))
        self._add_advection()
        self._add_source(data.source, inside, 1.0)
        self._add_sides(diffusivity)
        # Diffusion takes a constant to 0, but only to round-off, which a very long run would see as a reaction.
        self._on_constant = elements.row_sums(self.stiffness)
        self.may_grow = bool(self.terms) or self._on_constant[elements.free].min() < -1e-9 * largest(self.stiffness)
        for v in data.space:
            self.stiffness += inside.matrix(sampled(inside, diffusivity), v, v)
        self.M, self.K = elements.sparse(self.mass), elements.sparse(self.stiffness)
        self._side_by_side, self.masses = hstack([self.M, self.K], "csr"), elements.row_sums(self.mass)
        self._steady_load = sum(field.steady for field in self.loads if field.is_steady)
        self.loads = [field for field in self.loads if not field.is_steady]
        self.system = best_system(elements, self.mass, self.stiffness)

        self.start = self._projected(data.initial_value)
        self.velocity = self._projected(data.initial_velocity) if with_velocity else np.zeros(elements.size)
        for term in self.terms:
            term.refuse_start(data.initial_value)

    def _add_advection(self) -> None:
        for (v, line), velocity in zip(self.elements.lines.items(), self.data.advection, strict=True):
            if velocity.node != ZERO:
                self.stiffness -= self.elements.inside.matrix(sampled(self.elements.inside, velocity), v, None)
                for end in () if line.periodic else (0, 1):
                    side = self.elements.side(v, end)
                    self.stiffness += side.matrix((2 * end - 1) * just_inside(side, velocity))

    def _add_source(self, data: DataFunction, region: Region, scale: Any) -> None:
        """Add the integral of data times `scale` over a region. What is linear in u goes to the left."""
        known, linear, others = split_linear(data.node)
        if known != ZERO:
            self.loads.append(
                Field(data.having(known), lambda part, t: region.load(scale * integrated(region, part, t)))
            )
        for word, factor in linear.items():
            self.stiffness -= region.matrix(scale * integrated(region, data.having(factor)), None, ALONG[word])
        self.terms += [StateTerm(data.having(term), region, scale) for term in others]

    def _add_sides(self, diffusivity: DataFunction) -> None:
        for index, name in enumerate(SIDES[: 2 * len(self.elements.lines)]):
            variable, end = self.data.space[index // 2], index % 2
            condition, given = getattr(self.data.problem, name), self.data.side(name)
            if given.node == ZERO:
                continue
            side = self.elements.side(variable, end)
            if isinstance(condition, Value):
                self.values.append(self._given_on(side, variable, given))
            else:
                self._add_source(given, side, (2 * end - 1) * just_inside(side, diffusivity))

    def _given_on(self, side: Region, variable: str, given: DataFunction) -> tuple[Array, Field]:
        """Which of the given unknowns lie on a side, and their values. Two sides share a corner equally."""
        unknowns = np.unique(side.unknowns)
        others = {v: line for v, line in self.elements.lines.items() if v != variable}
        shares = np.ones(len(unknowns))
        for line in others.values():
            shares[: line.free.start] = shares[line.free.stop :] = 0.5
        places = {v: line.places for v, line in others.items()} | dict(given.fixed)

        def at_places(data: DataFunction, t: Any) -> Array:
            return shares * data.at({**places, "t": np.asarray(t)[..., None]})

        def projected(data: DataFunction, t: Any) -> Array:
            return shares * on_side.solve(side.load(integrated(side, data, t))[..., unknowns].T).T

        if is_rough := bool(rough_axes(side, given)):
            on_side = splu(self.elements.sparse(side.matrix(1.0))[unknowns][:, unknowns].tocsc())
        return np.searchsorted(self.elements.given, unknowns), Field(given, projected if is_rough else at_places)

    def _projected(self, data: DataFunction) -> Array:
        """The unknowns that have the same integrals, with the capacity, against every shape function."""
        inside, capacity = self.elements.inside, self._capacity
        if not data.node.names - {"t"}:
            return np.full(self.elements.size, float(data.at({"t": 0.0})))
        if capacity is None:
            values = integrated(inside, data)
        elif rough_axes(inside, capacity) or capacity.is_python:
            values = sampled(inside, capacity) * integrated(inside, data)
        else:
            values = integrated(inside, data.having(multiply(capacity.node, data.node)))
        return without_mass(self.elements, self.mass, inside.load(values))

    def begin(self, step: Step, u: Array) -> Array:
        """The load minus K u on a step that starts from u, in parts. The terms are read on that step from now on."""
        for term in self.terms:
            term.begin(step)
        steady = self._steady_load - u[0] * self._on_constant - self.K @ (u - u[0])
        return sum((TO_PARTS @ field.at(step) for field in self.loads), CONSTANT * steady)

    def impose(self, step: Step, u: Array, change: Array) -> None:
        """Set the change of the unknowns whose value is given."""
        if len(given := self.elements.given):
            stages = np.zeros((3, 1)) - u[given]
            for where, field in self.values:
                stages[:, where] += field.at(step)
            change[:, given] = TO_PARTS @ stages

    def applied(self, to_mass: Array, to_stiffness: Array) -> Array:
        """M times the rows of one array, plus K times those of the other."""
        both = np.concatenate([to_mass, to_stiffness], axis=1)
        if self.elements.size < _FEW_UNKNOWNS:
            return (self._side_by_side @ both.T).T
        return np.array([self._side_by_side @ row for row in both])

    def terms_at(self, stages: Array) -> Array:
        first, *others = (term.load(stages) for term in self.terms)
        return sum(others, first)

    def linearised(self, u: Array) -> Array:
        """K minus the Jacobian of the terms."""
        return self.stiffness - sum(term.jacobian(u) for term in self.terms)
