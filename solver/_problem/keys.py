"""Repairs to suggest for a key that a problem file does not have. What it means depends on its place."""

import difflib
import re
from collections.abc import Collection, Sequence

from solver._common import limits
from solver._formula.hints import SYSTEMS, typed

_LIKENESS = 0.75  # difflib's ratio for two swapped letters in four, as in "tiem"


def _for_each(remedies: dict[str, str]) -> dict[str, str]:
    return {key: remedy for keys, remedy in remedies.items() for key in keys.split()}


_TERMS = "Write terms = [{ order = 0.5 }] under [equation]."
_KERNELS = (
    "Every term is a Caputo derivative; if that is meant, remove the key. A weighted range of orders goes under "
    f"[equation.distributed]. For the Riemann-Liouville form, {typed('u_t = RL(u_xx, 0.3)')} "
    "Fracwave does not solve other kernels."
)
_ANYWHERE = _for_each({
    "velocity": "For a flow, write advection under [equation]. For du/dt at t = 0, write velocity under [initial].",
    "convection drift flow": "For a flow, write advection under [equation].",
    "speed": "For a flow, write advection under [equation]. For a wave, write the square of its speed as diffusivity.",
    "density retardation rho": "Write capacity under [equation].",
    "conductivity dispersion kappa diffusion": "Write diffusivity under [equation].",
    "forcing rhs": "Write source under [equation]. It stands on the right, beside the diffusion.",
    "order orders": _TERMS,
    "kernel derivative tempering tempered memory": _KERNELS,
    "delay lag": "Fracwave does not solve delay equations.",
    "noise": "Fracwave does not solve stochastic equations.",
    "z front back": "Fracwave does not solve problems in 3D.",
    "species unknowns": SYSTEMS,
    "equations": "It belongs at the top, before the first heading, and takes the place of [equation].",
    "space_order laplacian riesz": 'Type the equation, as in equations = ["u_t = -fractional_laplacian(u, 0.75)"].',
    "dt timestep time_step": "Write steps under [numerics]: the final time over that step.",
    "dx dy": "Write cells under [numerics]: each length over its spacing.",
    "t_end t_final t_max tmax final_time duration": "Write time under [domain].",
    "u0 initial_value": "Write value under [initial].",
    "v0 initial_velocity": "Write velocity under [initial].",
})  # fmt: skip
_BY_PLACE = {
    "term": _for_each({
        "type kind": _KERNELS,
        "alpha beta": "Write order.",
        "weight factor k": "Write coefficient.",
        "value": "Write order, or coefficient.",
    }),
    "side": _for_each({
        "dirichlet u temperature": "Write value.",
        "neumann slope derivative": "Write gradient. It is along the axis, so on the left and bottom it points inward.",
        "robin": 'Solve it for the gradient along the axis, which may hold u: { gradient = "2*(u - 1)" }.',
        "flux": "Write gradient = -flux/diffusivity, for a flux along the axis.",
        "type kind periodic": 'Write the whole side as { value = ... }, { gradient = ... } or "periodic".',
    }),
    "boundary": _for_each({"value gradient type all x y": "Give each side its own, as left = { value = 0 }."}),
    "equation": _for_each({"alpha": f"{_TERMS} A named number goes under [parameters]."}),
    "domain": _for_each({"t": "Write time, which is the final time. It starts at 0.", "l": "Write lengths."}),
    "initial": _for_each({"u": "Write value.", "u_t": "Write velocity.", "v": f"For du/dt, write velocity. {SYSTEMS}"}),
    "numerics": _for_each({
        "nx ny": "Write cells, with one entry for each axis.",
        "nt": "Write steps.",
        "tol rtol": "Write tolerance.",
        "order": "The method sets the order of accuracy. That of a derivative goes in terms, under [equation].",
        "time": "The final time belongs under [domain]. For the times to keep, write times.",
    }),
    "parameter": _for_each({"default initial": "Write value.", "range bounds": "Write min and max."}),
}  # fmt: skip
_PLACES = {"term": r"equation\.terms\[\d+\]", "side": r"boundary\.\w+", "parameter": r"parameters\..*"}


def for_key(key: object, field: str, known: Collection[str], homes: Sequence[str]) -> str:
    """The way forward from a key in the table `field`. `homes` are the sections that do have it."""
    word = str(key)[: limits.NAME_LENGTH].lower()
    place = next((name for name, pattern in _PLACES.items() if re.fullmatch(pattern, field)), field)
    if word in known:
        return f"Did you mean '{word}'?"
    if remedy := _BY_PLACE.get(place, {}).get(word):
        return remedy
    nearest = difflib.get_close_matches(word, known, n=1, cutoff=_LIKENESS)
    if word in _ANYWHERE and not (nearest and word == "order"):  # in [equation.distributed] it is a slip for orders
        return _ANYWHERE[word]
    if homes:
        return f"It belongs under [{homes[0]}]."
    if word in ("title", "format"):
        return "It belongs at the top, before the first heading."
    if nearest:
        return f"Did you mean '{nearest[0]}'?"
    own_number = " A number of your own goes under [parameters]." if field in ("", "equation") else ""
    return f"Use one of: {', '.join(known)}.{own_number}"


def for_table(field: str, known: Collection[str]) -> str:
    """The way forward from a plain value where a table should stand."""
    if re.fullmatch(_PLACES["term"], field):
        return "Write each term as { order = 0.5, coefficient = 1 }."
    return f"Give the keys {', '.join(known)}."
