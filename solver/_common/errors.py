"""The one exception that refuses input, and helpers for its messages."""

import difflib
from collections.abc import Iterable

_LONGEST_SHOWN = 70  # characters: with its field and remedy, a message then fills about two lines
_SHOWN_HEAD, _SHOWN_TAIL = 50, 15  # of a longer value
_LONGEST_COMPARED = 80  # characters; difflib's time grows with the square of the length


class ProblemError(ValueError):
    """Input that cannot be used.

    Parameters
    ----------
    field : str
        Its place in the problem file. It is kept as an attribute.
    detail : str
        The value and the remedy. It is kept as an attribute.

    Attributes
    ----------
    characters : (int, int) or None
        For a fault in the text of a formula or an equation, the slice of that text which is at fault.

    Examples
    --------
    >>> import fracwave
    >>> try:
    ...     fracwave.Problem(terms=[fracwave.Term(-1)])
    ... except fracwave.ProblemError as error:
    ...     print(error.field, "|", error.detail)
    equation.terms[1].order | -1.0 is out of range. Use an order above 0, up to 2.
    """

    characters: tuple[int, int] | None = None

    def __init__(self, field: str, detail: str) -> None:
        super().__init__(field, detail)
        self.field = field
        self.detail = detail

    def __str__(self) -> str:
        return f"{self.field}: {self.detail}"


def shown(value: object) -> str:
    """A user's value, cut to a length that suits a message."""
    try:
        text = repr(value)
    except (ValueError, RecursionError):  # an integer of thousands of digits, or a list nested very deep
        return "a huge value"
    return text if len(text) <= _LONGEST_SHOWN else f"{text[:_SHOWN_HEAD]}…{text[-_SHOWN_TAIL:]}"


def suggestion(word: object, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or else lists them all."""
    words = list(known)
    by_lower_case = {each.lower(): each for each in words}
    typed = word[:_LONGEST_COMPARED].lower() if isinstance(word, str) else ""
    nearest = difflib.get_close_matches(typed, by_lower_case, n=1) if typed else []
    return f"Did you mean '{by_lower_case[nearest[0]]}'?" if nearest else f"Use one of: {', '.join(words)}."


class BlowUp(ProblemError):
    """A solution that becomes infinite, or infinitely fast, before the final time.

    Parameters
    ----------
    field, detail : str
        As for `ProblemError`.
    time : float, optional
        About when. It is kept as an attribute.

    Examples
    --------
    >>> import fracwave
    >>> problem = fracwave.Problem(terms=[fracwave.Term(1)], lengths=[], source="u^2", initial_value=1, time=2)
    >>> try:
    ...     fracwave.solve(problem, fracwave.Numerics())
    ... except fracwave.BlowUp as error:
    ...     print(round(error.time, 4))
    1.0
    """

    def __init__(self, field: str, detail: str, time: float = 0.0) -> None:
        super().__init__(field, detail)
        self.time = time
