"""An expanded equation to a sum of pieces, each of which is almost a `Term`.

A term may have one derivative in space outside a function of the unknowns and their slopes, and a kernel only on an
unknown or a slope. A factor is taken under a derivative by the product rule. What still does not fit, such as D(u^2, a)
or u*u_t, gets an auxiliary unknown that equals the derivative or its operand. On finite elements that changes nothing:
the auxiliary unknown is a projection, and every equation is tested with the same functions.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from solver._common.errors import ProblemError
from solver._formula.calculus import derivative
from solver._formula.equation_hints import HIGHER_IN_SPACE
from solver._formula.functions import JUMPS
from solver._formula.tree import ONE, ZERO, Node, add, apply, cancelled, multiply, name, number
from solver._model.caputo import Caputo
from solver._model.kernel import Kernel
from solver._model.model import words_for
from solver._model.state import holds_state, split_linear, state_of
from solver._model.terms import Word
from solver._model.typed.expansion import Along, Expansion, has_operator

# A step finds each derivative in time from differences of the one below, and a third would lose all digits on a short
# step. So a higher order acts on an auxiliary unknown for u_tt.
_HIGHEST_ORDER = 2


@dataclass(frozen=True)
class Piece:
    """``d/d(along) (factor * kernel(function))``, or with a `power` of minus the Laplacian in place of `along`.

    Only a piece with a kernel or a power has a factor, which is steady.
    """

    function: Node
    along: Along | None = None
    kernel: Kernel | None = None
    factor: Node = ONE
    power: float | None = None

    def times(self, factor: Node) -> "Piece":
        """With the factor under the derivative in space."""
        if self.kernel or self.power:
            return replace(self, factor=cancelled(multiply(self.factor, factor)))
        return replace(self, function=cancelled(multiply(factor, self.function)))


class Auxiliary(NamedTuple):
    """It equals the sum of the `pieces`, which come from the `source`."""

    pieces: tuple[Piece, ...]
    source: Expansion

    @property
    def is_rate(self) -> bool:
        return any(piece.kernel for piece in self.pieces)


class Lowering:
    """If a side `gives_slopes` that are not 0, a kernel on a flux would have to act on those data too.

    In a model that `is_nonlocal`, the factors of kernels and powers must be numbers.
    """

    def __init__(self, symbols: tuple[str, ...], space: tuple[str, ...], *, is_nonlocal: bool) -> None:
        self.is_nonlocal = is_nonlocal
        self.symbols, self.space, self.gives_slopes = symbols, space, False
        self.auxiliaries: dict[str, Auxiliary] = {}

    @property
    def words(self) -> dict[str, Word]:
        return words_for((*self.symbols, *self.auxiliaries), self.space)

    def slopes_in(self, node: Node) -> set[str]:
        return {word for word, meaning in self.words.items() if meaning.along and word in node.names}

    def pieces(self, node: Node, source: Expansion) -> list[Piece]:
        self._source = source
        return self._pieces(node)

    def plain(self, node: Node, source: Expansion) -> Node:
        """A function of the unknowns and their slopes."""
        self._source = source
        return self._plain(node)

    def _pieces(self, node: Node) -> list[Piece]:
        if not has_operator(node):
            return [Piece(node)]
        if node.op == "add":
            return [piece for arg in node.args for piece in self._pieces(arg)]
        if node.op == "partial":
            return [replace(piece, along=node.value) for piece in self._pieces(self._as_flux(node.args[0]))]
        if node.op == "kernel":
            return self._under_kernel(node.value, self._pieces(node.args[0]))
        if node.op == "fractional":
            return [each for piece in self._pieces(node.args[0]) for each in self._under_power(node.value, piece)]
        if node.op != "mul":
            return [Piece(self._plain(node))]
        main = max(range(len(node.args)), key=lambda i: _precedence(node.args[i]))
        factor = multiply(*(self._plain(arg) for i, arg in enumerate(node.args) if i != main))
        return self._scaled(self._pieces(node.args[main]), factor)

    def _plain(self, node: Node) -> Node:
        if not has_operator(node):
            return node
        if node.op == "partial":
            operand, variable = self._plain(node.args[0]), node.value.variable
            if self._is_differentiable(operand, variable):
                return self._chain_rule(operand, variable)
        if node.op in ("partial", "kernel", "fractional"):
            return self._auxiliary(self._pieces(node))
        return apply(node.op, *map(self._plain, node.args), value=node.value)

    def _as_flux(self, node: Node) -> Node:
        """With its own derivatives in space written out."""
        if not has_operator(node, "partial", "fractional"):
            return node
        if node.op == "fractional":
            return self._plain(node)
        if node.op != "partial":
            args = tuple(map(self._as_flux, node.args))
            return Node(node.op, args, node.value) if node.op == "kernel" else apply(node.op, *args, value=node.value)
        operand, variable = self._plain(self._as_flux(node.args[0])), node.value.variable
        if self.slopes_in(operand):
            self._source.refuse(f"is of an order above 2 in space. {HIGHER_IN_SPACE}")
        if not self._is_differentiable(operand, variable):
            operand = self._auxiliary([Piece(operand)])
        return self._chain_rule(operand, variable)

    def _is_differentiable(self, node: Node, variable: str) -> bool:
        """Whether the chain rule gives the derivative, in terms of the unknowns and their slopes."""
        jumps = (part for part in node.walk() if part.op in JUMPS or part.op == "delta")
        return not self.slopes_in(node) and not any(variable in each.names or holds_state(each) for each in jumps)

    def _chain_rule(self, node: Node, variable: str) -> Node:
        try:
            through_state = (
                multiply(derivative(node, each), name(f"{each}_{variable}")) for each in sorted(state_of(node))
            )
            return add(derivative(node, variable), *through_state)
        except ProblemError:
            self._source.refuse("has derivatives that grow too long. Simplify it.")

    def _scaled(self, pieces: list[Piece], factor: Node) -> list[Piece]:
        found, awkward = [], []
        is_steady = not factor.names if self.is_nonlocal else "t" not in factor.names and not holds_state(factor)
        for piece in pieces:
            variable = piece.along.variable if piece.along else ""
            if (piece.kernel or piece.power) and not is_steady:
                awkward.append(piece)
            elif not variable or not (variable in factor.names or holds_state(factor)):
                found.append(piece.times(factor))
            elif self._is_differentiable(factor, variable):
                correction = multiply(number(-1), self._chain_rule(factor, variable))
                found += [piece.times(factor), replace(piece, along=None).times(correction)]
            elif not piece.kernel and self._is_differentiable(piece.function, variable):
                found.append(Piece(multiply(factor, self._chain_rule(piece.function, variable))))
            else:
                awkward.append(piece)
        return found + ([Piece(multiply(factor, self._auxiliary(awkward)))] if awkward else [])

    def _under_kernel(self, kernel: Kernel, pieces: list[Piece]) -> list[Piece]:
        found, awkward = [], []
        for piece in pieces:
            if piece.power:
                found.append(self._of_low_order(replace(piece, kernel=kernel)))
                continue
            known, linear, others = split_linear(piece.function)
            if "t" in known.names or kernel.starts_from_zero:
                others.append(known)
            for word, factor in linear.items():
                is_in_space = piece.along or self.words[word].along
                is_awkward = (piece.along and self.gives_slopes) or (self.is_nonlocal and factor.names)
                if is_awkward or (is_in_space and kernel.highest_order > _HIGHEST_ORDER):
                    others.append(multiply(factor, name(word)))
                else:
                    found.append(self._of_low_order(Piece(name(word), piece.along, kernel, factor)))
            if (rest := add(*others)) != ZERO:
                awkward.append(Piece(rest, piece.along))
        return found + ([self._of_low_order(Piece(self._auxiliary(awkward), None, kernel))] if awkward else [])

    def _under_power(self, power: float, piece: Piece) -> Iterator[Piece]:
        """The sides of an expression are not known, and they decide what a power of the Laplacian is."""
        known, linear, others = split_linear(piece.function)
        is_linear = known == ZERO and not others and not any(factor.names for factor in linear.values())
        if piece.along or piece.power or self.slopes_in(piece.function) or not is_linear:
            remedy = 'Give it a name by one more equation, as in "w = u^2", and give w its sides.'
            self._source.refuse(f"has fractional_laplacian of an expression that is no sum of unknowns. {remedy}")
        for word, factor in linear.items():
            yield Piece(name(word), None, piece.kernel, multiply(piece.factor, factor), power)

    def _of_low_order(self, piece: Piece) -> Piece:
        while piece.kernel and (order := piece.kernel.highest_order) > _HIGHEST_ORDER:
            acceleration = self._auxiliary([Piece(piece.function, None, Caputo(((float(_HIGHEST_ORDER), 1.0),)))])
            piece = replace(piece, function=acceleration, kernel=Caputo(((order - _HIGHEST_ORDER, 1.0),)))
        return piece

    def _auxiliary(self, pieces: Iterable[Piece]) -> Node:
        """Its name. One with a flux is not shared, since what crosses a side depends on its equation."""
        new = Auxiliary(tuple(pieces), self._source)
        is_shared = not any(piece.along for piece in new.pieces)
        for symbol, each in self.auxiliaries.items():
            if each == new or (is_shared and each.pieces == new.pieces):
                return name(symbol)
        self.auxiliaries[symbol := f"${len(self.auxiliaries)}"] = new
        return name(symbol)

    def auxiliaries_in(self, pieces: Iterable[Piece]) -> set[str]:
        direct = {symbol for piece in pieces for symbol in piece.function.names & self.auxiliaries.keys()}
        return direct.union(*(self.auxiliaries_in(self.auxiliaries[symbol].pieces) for symbol in direct))

    def fluxes(self, pieces: Iterable[Piece], variable: str) -> Iterator[Piece]:
        """Those along a variable, of an equation and of the auxiliary unknowns that it holds."""
        for piece in pieces:
            if piece.along and piece.along.variable == variable:
                yield piece
            for symbol in piece.function.names & self.auxiliaries.keys():
                yield from self.fluxes(self.auxiliaries[symbol].pieces, variable)


def _precedence(factor: Node) -> tuple[bool, bool, bool]:
    """Of a product's factors, the one that stays a derivative is best one in space, or else one in time."""
    is_sum_of_derivatives = factor.op in ("add", "kernel", "partial", "fractional") and has_operator(factor)
    return is_sum_of_derivatives, has_operator(factor, "partial", "fractional"), has_operator(factor)
