"""A `Problem` to a `Model`. It is quick, and leaves what cannot be solved to be refused by `Model.resolved`."""

from collections.abc import Collection, Iterator

from solver._formula.tree import ONE, ZERO, Node, name
from solver._model import manufactured
from solver._model.caputo import Caputo
from solver._model.data import Data, data_from
from solver._model.distributed import DistributedOrder
from solver._model.kernel import Kernel
from solver._model.model import Equation, Model, place_of, sides_of, words_for
from solver._model.terms import Condition, GivenFlux, GivenGradient, GivenValue, Periodic, Side, Term
from solver._model.typed.compile import typed_model
from solver._problem.checks import Formula
from solver._problem.description import DATA_FIELDS, Problem, meanings_in
from solver._problem.parts import PERIODIC, SEALED, Gradient

_START = {"t": 0.0}


def compiled(problem: Problem) -> Model:
    if problem.equations:
        return typed_model(problem)
    form = _Form(problem)
    return Model(form.spans, (form.equation(),), form.numbers)


def _kernel_of(problem: Problem) -> Kernel:
    terms = tuple((float(term.order), float(term.coefficient)) for term in problem.terms if term.coefficient)
    if (spread := problem.distributed) is None:
        return Caputo(terms)
    spans = {"alpha": spread.orders}
    weight = data_from(spread.weight, "equation.distributed.weight", ("alpha",), spans, meanings_in(problem))
    return DistributedOrder(weight, spread.rule, spread.nodes, terms, bool(problem.initial_velocity or problem.exact))


class _Form:
    """The fields of [equation]: capacity D u + reaction u + div(advection u) - div(diffusivity grad u) - source = 0."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.numbers = problem, meanings_in(problem)
        self.space = tuple("xy"[: problem.dimension])
        self.spans = dict(zip(self.space, problem.ends, strict=True)) | {"t": (0.0, float(problem.time))}
        self.words = words_for(("u",), self.space)
        self.exact = self._given(problem.exact or 0.0, DATA_FIELDS["exact"], {})

    def _given(self, given: Formula, field: str, fixed: dict[str, float], state: Collection[str] = ()) -> Data:
        variables = self.space if "t" in fixed else (*self.space, "t")
        return data_from(given, field, variables, self.spans, self.numbers, state).on(fixed)

    def _plain(self, node: Node) -> Data:
        return Data(node, "", "", self.spans, is_number=not node.names)

    def equation(self) -> Equation:
        problem, terms = self.problem, list(self._linear_terms())
        if problem.source is None and problem.exact is not None:
            source = manufactured.source(self.exact, {"u": self.exact}, terms)
        else:
            source = self._given(problem.source or 0.0, DATA_FIELDS["source"], {}, self.words)
        terms.append(Term(self._plain(ONE), source, sign=-1))
        start = self._start("initial_value", 0), self._start("initial_velocity", 1)
        conditions = {side: self._condition(side) for side in sides_of(self.space)}
        return Equation("u", tuple(terms), start, conditions, None if problem.exact is None else self.exact)

    def _linear_terms(self) -> Iterator[Term]:
        problem = self.problem

        def term(field: str, given: Formula, word: str, under: str | None = None, sign: int = 1) -> Term:
            coefficient = self._given(given, f"equation.{field}", _START)
            kernel = _kernel_of(problem) if field == "capacity" else None
            return Term(coefficient, self._plain(name(word)), self.words[word], kernel, under, sign)

        yield term("capacity", problem.capacity, "u")
        yield from (term("diffusivity", problem.diffusivity, f"u_{v}", v, sign=-1) for v in self.space)
        if problem.reaction:
            yield term("reaction", problem.reaction, "u")
        for variable, velocity in zip(self.space, problem.advection, strict=True):
            if velocity:
                yield term("advection", velocity, "u", variable)

    def _start(self, attribute: str, derivatives: int) -> Data:
        if (given := getattr(self.problem, attribute)) is not None:
            return self._given(given, DATA_FIELDS[attribute], _START)
        return manufactured.in_time(self.exact, derivatives).on(_START)

    def _condition(self, side: Side) -> Condition:
        condition, place, field = getattr(self.problem, side.name), place_of(side, self.spans), f"boundary.{side.name}"
        if condition == PERIODIC:
            return Periodic(self._plain(ZERO))
        if condition == SEALED:
            zero, has_flow = self._given(0.0, field, place), self.problem.advection[self.space.index(side.variable)]
            return GivenFlux(zero, is_sealed=True) if has_flow else GivenGradient(zero)
        kind, state = (GivenGradient, ["u"]) if isinstance(condition, Gradient) else (GivenValue, [])
        if condition.formula is not None:
            return kind(self._given(condition.formula, field, place, state))
        if kind is GivenGradient:
            return kind(manufactured.slope(self.exact, side.variable, f"{side.name} gradient").on(place))
        return kind(manufactured.value(self.exact).on(place))
