"""Random problems with independent answers, to judge the error estimate.

Each problem is a product of a profile along each axis and a history in time. Its answer is a Fourier series, whose
coefficients are known in closed form, with each mode's response found by Laplace inversion on Talbot's contour.
"""

import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import gamma, wofz

import solver


class Profile(NamedTuple):
    """A formula in s, which runs from 0 to 1, and its integral against exp(i k s) over that range."""

    formula: str
    transform: object
    is_rough: bool


def _mean_of_wave(k, low, high):
    return (high - low) * np.sinc(k * (high - low) / (2 * np.pi)) * np.exp(0.5j * k * (low + high))


def _gaussian(centre, width):
    def transform(k):
        def tail(edge, sign):  # beyond an edge, through Faddeeva's function
            z = sign * (edge - centre) / width
            return np.exp(1j * k * edge - z * z) * wofz(sign * k * width / 2 + 1j * z)

        whole = 2 * np.exp(1j * k * centre - (k * width / 2) ** 2)
        return np.sqrt(np.pi) * width / 2 * (whole - tail(1, 1) - tail(0, -1))

    return f"exp(-((s - {centre})/{width})^2)", transform


def _profile(chance, is_rough, wavenumbers, phase):
    centre, width = round(chance.uniform(0.15, 0.85), int(chance.choice([1, 2, 6]))), 10 ** chance.uniform(-4, -1)
    kind = chance.choice(["box", "peak", "tent", "step"] if is_rough else ["mode", "bell", "slope"])
    if kind == "mode":
        k = float(np.abs(wavenumbers[chance.integers(1, 4)]))
        turn = np.exp(1j * phase)

        def transform(q):
            return (_mean_of_wave(q + k, 0, 1) / turn + _mean_of_wave(q - k, 0, 1) * turn) / 2

        return Profile(f"cos({k}*s - {phase})", transform, False)
    if kind == "slope":
        return Profile("exp(s)", lambda k: (np.exp(1 + 1j * k) - 1) / (1 + 1j * k), False)
    if kind in ("bell", "peak"):
        return Profile(*_gaussian(centre, width if is_rough else chance.uniform(0.12, 0.3)), is_rough)
    if kind == "tent":

        def tent(k):
            return width * np.sinc(k * width / (2 * np.pi)) ** 2 * np.exp(1j * k * centre)

        return Profile(f"max(0, 1 - abs(s - {centre})/{width})", tent, True)
    low, high = (centre, 1.0) if kind == "step" else (centre - width, centre + width)
    formula = f"(s > {low})" if kind == "step" else f"({low} < s < {high})"
    return Profile(formula, lambda k: _mean_of_wave(k, low, high), True)


def _basis(ends, count):
    """Wavenumbers on (0, 1), and the phase of the modes cos(k s - phase)."""
    if ends == "pp":
        return 2 * np.pi * np.arange(count // 2), 0.0
    shift = {"vv": 1.0, "gg": 0.0}.get(ends, 0.5)
    return np.pi * (np.arange(count) + shift), np.pi / 2 if ends[0] == "v" else 0.0


def _modes_at_nodes(profile, ends, count, cells):
    """Each mode's part (mode, node) of a profile, and its wavenumber."""
    k, phase = _basis(ends, count)
    s, transform = np.linspace(0, 1, cells + 1), profile.transform(k)[:, None]
    weights = np.where(k == 0, 1.0, 2.0)[:, None]
    if ends == "pp":
        return weights * (transform * np.exp(-1j * np.outer(k, s))).real, k
    return weights * (transform * np.exp(-1j * phase)).real * np.cos(np.outer(k, s) - phase), k


def talbot(t, nodes=28):
    """Points and weights of Weideman's contour: f(t) is the real part of the sum of weights times F(points)."""
    angle = (np.arange(nodes // 2) + 0.5) * 2 * np.pi / nodes
    z = nodes * (0.5017 * angle / np.tan(0.6407 * angle) - 0.6122 + 0.2645j * angle)
    slope = 0.5017 / np.tan(0.6407 * angle) - 0.5017 * 0.6407 * angle / np.sin(0.6407 * angle) ** 2 + 0.2645j
    return z / t, -2j * np.exp(z) * slope / t


def response(terms, rates, transform, t):
    """The inverse of transform(s) / (symbol(s) + rate) at t. A ringing pole is taken out and added in closed form."""
    points, weights = talbot(t)

    def symbol(s):
        return sum(size * s**order for order, size in terms)

    values = transform(points) / (symbol(points) + rates[..., None])
    (order, size), total = terms[0], 0.0
    if order > 1:  # such problems have a single term
        poles = (np.maximum(rates, 1e-300) / size) ** (1 / order) * np.exp(1j * np.pi / order)
        with np.errstate(all="ignore"):
            residues = np.where(np.abs(poles) * t > 0.3, transform(poles) / (size * order * poles ** (order - 1)), 0)
        poles, residues = poles[..., None], residues[..., None]
        values = values - residues / (points - poles) - residues.conj() / (points - poles.conj())
        total = 2 * (residues * np.exp(poles * t)).real[..., 0]
    return total + (values @ weights).real


def history_of(chance, is_rough):
    """A formula in r = t / T, and the (delay, transform) of each of its parts, for T = 1."""
    kind = chance.choice(["pulse", "switch", "decay", "root"] if is_rough else ["steady", "ramp", "slow"])
    if kind in ("pulse", "switch"):
        start = round(chance.uniform(0.05, 0.98), int(chance.choice([1, 2, 6]))) % 1
        end = start + (10 ** chance.uniform(-6, -1.7) if kind == "pulse" else 2)
        return f"({start} < r < {end})", [(start, lambda s: 1 / s), (end, lambda s: -1 / s)]
    if kind in ("decay", "slow"):
        rate = 10 ** chance.uniform(2, 7) if is_rough else chance.uniform(0.2, 3)
        return f"exp(-{rate}*r)", [(0, lambda s: 1 / (s + rate))]
    power = {"steady": 0, "ramp": 1}.get(kind, round(chance.uniform(-0.9, 0.9), 2))
    return f"r^{power}", [(0, lambda s: gamma(1 + power) * s ** (-1 - power))]


@dataclass
class Case:
    """For typed equations, `answer` and `uncertainty` have an entry for each unknown."""

    problem: solver.Problem
    numerics: solver.Numerics
    is_hard: bool
    answer: np.ndarray | dict
    uncertainty: float | dict


def family(seed):
    return "series"


def case(seed):
    """Odd seeds are rough, narrow, fast or long."""
    chance, is_hard = np.random.default_rng(seed), bool(seed % 2)
    dimension = 2 if chance.random() < 0.2 else 1
    driver = chance.choice(["value", "source", "velocity", "side"], p=[0.4, 0.35, 0.1, 0.15])
    hard = chance.choice(["space", "time", "both", "long"], p=[0.4, 0.2, 0.2, 0.2]) if is_hard else ""
    hard = "space" if driver in ("value", "velocity") and hard in ("time", "both") else hard
    order = round(chance.uniform(1.05 if driver == "velocity" else 0.1, 1.9), 2)
    order = float(chance.choice([order, 2 if driver == "velocity" else 1, 2], p=[0.7, 0.2, 0.1]))
    terms = [(order, 1.0)] + [(round(chance.uniform(0.05, order), 2), 0.7)] * int(order <= 1 and chance.random() < 0.4)
    # In units of the first length and of the final time.
    diffusivity = 10 ** (chance.uniform(2, 6) if hard == "long" else chance.uniform(-3 if is_hard else -1.3, 0.5))
    reaction, aspect = float(chance.choice([0, 0, chance.uniform(0, 5)])), [1.0, round(chance.uniform(0.5, 2), 2)]
    ends = [str(chance.choice(["vv", "gg", "vg", "gv", "pp"])) for _ in range(dimension)]
    ends[0] = str(chance.choice(["vv", "vg"])) if driver == "side" else ends[0]
    cells = [int(chance.choice([64, 50, 33] if dimension == 1 else [16, 21, 24])) for _ in ends]
    profiles = [_profile(chance, hard in ("space", "both"), *_basis(each, 16)) for each in ends]
    history, parts = history_of(chance, hard in ("time", "both")) if driver in ("source", "side") else ("1", [])
    length, time, size = 10.0 ** chance.integers([-6, -6, -9], [4, 9, 9]) if chance.random() < 0.4 else (1, 1, 1)
    length, time, size = float(length), float(time), float(size)

    def symbol(s):
        return sum(k * s**a for a, k in terms)

    parts = {"value": [(0, lambda s: symbol(s) / s)], "velocity": [(0, lambda s: symbol(s) / s**2)]}.get(driver, parts)
    parts = [(1 - delay, transform) for delay, transform in parts if delay < 1]

    def answer(count):
        axes = [
            _modes_at_nodes(*each, count, n) for each, n in zip(zip(profiles, ends, strict=True), cells, strict=True)
        ]
        (along_x, kx), (along_y, ky) = axes if dimension == 2 else (axes[0], (np.ones((1, 1)), np.zeros(1)))
        rates = reaction + diffusivity * (kx[:, None] ** 2 + (ky / aspect[1]) ** 2)
        s, lift = np.linspace(0, 1, cells[0] + 1), 0.0
        if driver == "side":  # u = g(t) w(x) + v, with w = 1 - x or 1, and v forced by minus the operator on g w
            along_x, wall = 2 / kx[:, None] * np.sin(np.outer(kx, s)), 1 - s * (ends[0] == "vv")
            now = sum((transform(talbot(t)[0]) @ talbot(t)[1]).real for t, transform in parts)
            lift = now * np.outer(wall, along_y.sum(axis=0))
            amplitudes = diffusivity * kx[:, None] ** 2 * sum(response(terms, rates, f, t) for t, f in parts) - now
        else:
            amplitudes = sum(response(terms, rates, transform, t) for t, transform in parts)
        return size * (lift + along_x.T @ amplitudes @ along_y).squeeze()

    lengths = [length * each for each in aspect[:dimension]]
    factors = [renamed(each.formula, "s", f"({v}/{a})") for each, v, a in zip(profiles, "xy", lengths, strict=False)]
    shape = "*".join([*factors[driver == "side" :], renamed(history, "r", f"(t/{time})")])
    sides = {}
    for names, kinds in zip([("left", "right"), ("bottom", "top")], ends, strict=False):
        conditions = {"v": solver.Value(0), "g": solver.Gradient(0), "p": "periodic"}
        sides |= {name: conditions[kind] for name, kind in zip(names, kinds, strict=True)}
    scaled = f"{size / (time if driver == 'velocity' else 1)}*{shape}"
    fields = {"side": {"left": solver.Value(scaled)}, "source": {"source": scaled}}.get(
        driver, {f"initial_{driver}": scaled}
    )
    problem = solver.Problem(
        terms=[solver.Term(a, k * time**a) for a, k in terms],
        diffusivity=diffusivity * length**2,
        reaction=reaction,
        lengths=lengths,
        time=time,
        **sides | fields,
    )
    numerics = solver.Numerics(cells=cells, steps=int(chance.choice([128, 100, 37])), frames=9)
    counts = (4000, 16000) if dimension == 1 else (150, 300)
    rough, fine = map(answer, counts)
    return Case(problem, numerics, is_hard, fine, np.abs(fine - rough).max())


def renamed(formula, variable, text):
    return re.sub(rf"\b{variable}\b", text, formula)
