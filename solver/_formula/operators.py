"""The operators of typed equations that have an order. The first argument is the operand, and the last is the order.

A new one in time needs a line here, and one in `KERNELS` of `_model/typed/expansion.py`.
"""

from typing import NamedTuple

from solver._common import limits


class Operator(NamedTuple):
    """`usage` is an example. The order lies above 0, and below the `limit`, or on it if that `is_allowed`.

    In `latex`, #1 stands for the operand, #2 for the next argument, and so on.
    """

    usage: str
    limit: float
    is_allowed: bool
    latex: str
    is_in_time: bool = True


WITH_ORDER = {
    "D": Operator("D(u, 0.5)", limits.TYPED_ORDER, True, "D_t^{#2} #1"),
    "RL": Operator("RL(u, 0.5)", 1, False, r"{}^{\mathrm{RL}}\!D_t^{#2} #1"),
    "distributed": Operator("distributed(u, 2*alpha, 0, 1)", 2, True, r"\int_{#3}^{#4} #2\,D_t^\alpha #1\,d\alpha"),
    "fractional_laplacian": Operator("fractional_laplacian(u, 0.75)", 2, True, r"(-\nabla^2)^{#2} #1", False),
}
IN_TIME = tuple(word for word, operator in WITH_ORDER.items() if operator.is_in_time)
IN_SPACE = ("partial", "grad", "div", "laplacian", *(word for word in WITH_ORDER if word not in IN_TIME))
USAGES = {word: operator.usage for word, operator in WITH_ORDER.items()}
USAGES |= {word: f"{word}(u)" for word in ("grad", "div", "laplacian")}
OPERATORS = frozenset(USAGES)
