"""The paper's class of equations: kernel(u) + reaction u = diffusivity Laplacian(u) + source."""

from typing import NamedTuple

from solver._model.caputo import Caputo
from solver._model.data import Data
from solver._model.kernel import EXACT
from solver._model.model import Model
from solver._model.terms import GivenGradient, GivenValue, Periodic, Term, Word

_CONDITIONS = (GivenValue, GivenGradient, Periodic)


class Form(NamedTuple):
    model: Model
    kernel: Caputo
    diffusivity: float
    reaction: float
    source: Data


def obstacle(model: Model) -> str:
    """What puts a model outside the class, in a few words; empty if nothing does."""
    if not model.is_plain:
        return "a system" if len(model.labels) > 1 else "an equation of this form"
    if varying := [each.field for each in model.coefficients if not each.is_number]:
        return f"a {varying[0].partition('.')[2] or 'coefficient'} that varies in space"
    if fluxes := [term for term in model.terms if term.under and not term.is_diffusion]:
        return "advection" if fluxes[0].word == Word(0) else "a flux of this form"
    if any(each.holds_state for each in model.data):
        return "a source or a gradient that holds u"
    return "" if _is_of_the_form(model) else "an equation of this form"


def _is_of_the_form(model: Model) -> bool:
    stored = [term for term in model.terms if term.kernel]
    plain = [term for term in model.terms if not term.under]
    diffusivities = {_total(model, under=v) for v in model.space}
    return (
        len(stored) == 1
        and all(kernel.is_sum_of_powers and kernel.highest_order <= 2 for kernel in model.kernels)
        and stored[0].under is None
        and all(term.word in (None, Word(0)) for term in plain)
        and [_size(term) for term in plain if term.is_known] == [-1]
        and len(diffusivities) <= 1
        and all(each < 0 for each in diffusivities)
        and _size(stored[0]) > 0
        and all(type(each) in _CONDITIONS for each in model.equations[0].conditions.values())
    )


def _size(term: Term) -> float:
    return float(term.sign * term.coefficient.node.value)


def _total(model: Model, under: str | None) -> float:
    return sum(_size(term) for term in model.terms if term.word and not term.kernel and term.under == under)


def form_of(model: Model) -> Form:
    """For a model of the class that has been resolved."""
    storage, kernel = model.storage(0), model.kernels[0].resolved(EXACT)
    assert storage is not None and isinstance(kernel, Caputo)
    source = next(term.function for term in model.terms if term.is_known)
    return Form(model, kernel.times(_size(storage)), -_total(model, "x"), _total(model, None), source)
