"""Random problems of the wider equation with independent answers, to judge the error estimate on them.

There are three families: the problems of `study` with a tolerance or uneven times; flow through layers, solved exactly
in the Laplace domain; and nonlinear problems with closed forms.
"""

from dataclasses import replace

import numpy as np
from scipy.special import erfcx

import solver
from tests.support import study
from tests.support.study import Case, history_of, renamed, talbot


def _family(seed):
    return [_uneven, _layered, _layered, _nonlinear][seed // 2 % 4]


def family(seed):
    return _family(seed).__name__.lstrip("_")


def case(seed):
    """Odd seeds are rough, narrow, fast or long."""
    return _family(seed)(seed)


def _timing(chance, time):
    choices = [
        {},
        {"steps": 37},
        {"tolerance": 10 ** chance.uniform(-7, -3)},
        {"times": {"first": time / 1e4, "count": 5}},
    ]
    return {"frames": 9} | choices[chance.integers(4)]


def _uneven(seed):
    even, chance = study.case(seed), np.random.default_rng([seed, 1])
    rings_long = even.is_hard and even.problem.terms[0].order > 1.3  # a tolerance would follow every ripple
    times = [even.problem.time * each for each in (10 ** chance.uniform(-6, -1), 1)]
    timing = {"times": times} if rings_long or chance.random() < 0.5 else {"tolerance": 10 ** chance.uniform(-7, -3)}
    return replace(even, numerics=replace(even.numerics, **timing))


def layered_transform(symbol, edges, layers, ends, x, *, forcing=0.0, points=0.0, side=0.0):
    """u(x) for (capacity symbol + reaction) u + (v u)' = (kappa u')' + forcing, with all constant in each layer.

    `layers` has kappa, capacity, reaction and v. `points` has a point source for each inner edge. An end is (a, b) for
    a u + b u' = 0, with `side` for the 0 on the left.
    """
    kappa, capacity, reaction, v = layers
    count, rate = len(kappa), capacity * symbol + reaction
    root = np.sqrt(v * v + 4 * kappa * rate + 0j)
    growths, steady = np.array([v + root, v - root]) / (2 * kappa), forcing / rate * np.ones(count)
    anchors = np.array([edges[1:], edges[:-1]])  # so that no exponential is large
    at_low, at_high = (np.exp(growths * (at - anchors)) for at in (edges[:-1], edges[1:]))
    fluxes = v - kappa * growths
    matrix, right = np.zeros((2 * count, 2, count), dtype=complex), np.zeros(2 * count, dtype=complex)
    for i in range(count - 1):
        matrix[2 * i, :, i], matrix[2 * i, :, i + 1] = at_high[:, i], -at_low[:, i + 1]
        matrix[2 * i + 1, :, i], matrix[2 * i + 1, :, i + 1] = -(fluxes * at_high)[:, i], (fluxes * at_low)[:, i + 1]
        right[2 * i] = steady[i + 1] - steady[i]
        right[2 * i + 1] = (points * np.ones(count - 1))[i] + v[i] * steady[i] - v[i + 1] * steady[i + 1]
    for row, i, values, (a, b) in zip((-2, -1), (0, -1), (at_low, at_high), ends, strict=True):
        matrix[row, :, i], right[row] = ((a + b * growths) * values)[:, i], side * (i == 0) - a * steady[i]
    sizes = np.linalg.solve(matrix.reshape(2 * count, -1), right).reshape(2, count)
    i = np.clip(np.searchsorted(edges, x) - 1, 0, count - 1)
    return steady[i] + (sizes[:, i] * np.exp(growths[:, i] * (x - anchors[:, i]))).sum(axis=0)


def _layered(seed):
    chance, is_hard = np.random.default_rng(seed), bool(seed % 2)
    inner = np.sort(chance.uniform(0.1, 0.85, 2)).round(chance.choice([2, 6])) + np.array([0, 0.02])
    inner[1] = inner[0] + 10 ** chance.uniform(-4, -1.5) if is_hard and chance.random() < 0.4 else inner[1]
    edges, contrast = np.array([0, *inner, 1]), 1.5 if is_hard else 0.3
    kappa = 10 ** (chance.uniform(-2 if is_hard else -1, 0.5) + chance.uniform(-contrast, contrast, 3))
    capacity, reaction = 10 ** chance.uniform(-0.5, 0.5, 3), chance.uniform(0, 3, 3) * chance.integers(2)
    speed = chance.uniform(-5, 30 if is_hard else 8) * kappa.min() * chance.integers(2)
    order = float(chance.choice([round(chance.uniform(0.1, 1.4), 2), 1], p=[0.75, 0.25]))
    terms = [(order, 1.0)] + [(round(chance.uniform(0.05, order), 2), 0.7)] * int(chance.random() < 0.4)
    driver = chance.choice(["value", "source", "side", "release", "well"][: 5 if is_hard else 3])
    history, parts = history_of(chance, is_hard and chance.random() < 0.5)
    length, time, size = 10.0 ** chance.integers([-6, -6, -9], [4, 9, 9]) if chance.random() < 0.4 else np.ones(3)
    start, transfer = length * chance.choice([0, -0.5, 3]), 10 ** chance.uniform(-1, 2)
    ends = [[(1, 0), (0, 1), (transfer, sign)][chance.integers(3)] for sign in (-1, 1)]
    if speed:  # an inflow through a zero gradient would bring in whatever is there, which can grow
        ends[int(speed < 0)] = [(1, 0), (abs(speed) / kappa[-int(speed < 0)], -np.sign(speed))][chance.integers(2)]
    cells, amounts = int(chance.choice([64, 50, 33])), np.array([0, 1, 0]) if is_hard else np.ones(3)

    def transform(s, signal):
        symbol = sum(k * s**a for a, k in terms)
        if driver in ("value", "release"):
            signal = symbol / s
        given = {
            "value": {"forcing": signal * capacity * amounts},
            "source": {"forcing": signal * amounts},
            "side": {"side": signal},
            "release": {"points": signal * np.array([capacity[:2].mean(), 0])},
            "well": {"points": signal * np.array([0, 1])},
        }[driver]
        layers = kappa, capacity, reaction, np.full(3, speed)
        return layered_transform(symbol, edges, layers, ends, np.linspace(0, 1, cells + 1), **given)

    def answer(nodes):
        pieces = [(0, lambda s: 0)] if driver in ("value", "release") else [each for each in parts if each[0] < 1]
        if len(pieces) == 2 and (width := pieces[1][0] - pieces[0][0]) < 1e-3:  # two steps would all but cancel
            pieces = [(pieces[0][0], lambda s: -np.expm1(-s * width) / s)]
        contours = [(signal, *pair) for delay, signal in pieces for pair in zip(*talbot(1 - delay, nodes), strict=True)]
        return size * sum(weight * transform(s, signal(s)) for signal, s, weight in contours).real

    if driver == "release":
        capacity[1] = capacity[0]
    a, b = (start + length * inner).tolist()

    def by_layer(values):
        first, second, third = values.tolist()
        return f"{first}*(x <= {a}) + {second}*({a} < x <= {b}) + {third}*(x > {b})"

    def condition(pair, given="0"):
        on_u, on_slope = pair
        return solver.Gradient(f"({given} - {on_u}*u)/{on_slope * length}") if on_slope else solver.Value(given)

    signal = f"{size}*" + renamed(history, "r", f"(t/{time})")
    data = {
        "value": {"initial_value": by_layer(size * amounts) if is_hard else size},
        "source": {"source": f"{signal}*({by_layer(amounts)})" if is_hard else signal},
        "side": {"left": condition(ends[0], signal)},
        "release": {"initial_value": f"{size * length}*delta(x - {a})"},
        "well": {"source": f"{signal}*{length}*delta(x - {b})"},
    }[driver]
    problem = solver.Problem(
        terms=[solver.Term(order, k * time**order) for order, k in terms],
        diffusivity=by_layer(kappa * length**2),
        capacity=by_layer(capacity),
        reaction=by_layer(reaction),
        advection=speed * length,
        x=[start, start + length],
        time=time,
        **{"left": condition(ends[0]), "right": condition(ends[1])} | data,
    )
    rough, fine = answer(26), answer(32)
    return Case(
        problem, solver.Numerics(cells=cells, **_timing(chance, time)), is_hard, fine, np.abs(fine - rough).max()
    )


def _nonlinear(seed):
    chance, is_hard = np.random.default_rng(seed), bool(seed % 2)
    sharp = round(10 ** chance.uniform(0.4, 1.6) if is_hard else chance.uniform(0.5, 1.5), 3)
    order, time = round(chance.uniform(0.15, 1.9), 2), round(chance.uniform(0.5, 2), 2)
    kind, c = (
        chance.choice(["fisher", "burgers", "kink", "made", "made 2D", "no space"]),
        round(chance.uniform(0.2, 0.8), 2),
    )
    first, fields = [solver.Term(1)], {}
    if kind == "fisher":
        exact = f"(1 + exp({sharp}*(x - 5*{c / 3}*t)))^-2"
        fields = {"terms": first, "diffusivity": c / 3 / sharp, "source": f"{2 * c * sharp}*u*(1 - u)"}
    elif kind == "burgers":
        exact = f"{c} - tanh({sharp}*(x - {c}*t))"
        fields = {"terms": first, "diffusivity": 0.5 / sharp, "source": "-u*u_x"}
    elif kind == "kink":
        exact = f"4*arctan(exp({sharp}*(x - {c}*t)/sqrt(1 - {c}^2)))"
        fields = {"terms": [solver.Term(2)], "source": f"-{sharp}^2*sin(u)"}
    elif kind == "no space":  # the nonlinear term vanishes on the solution of the linear equation
        exact = f"erfcx({sharp**3}*sqrt(t))"
        source = f"-{sharp**3}*u + {sharp}*(({exact})^2 - u^2)"
        problem = solver.Problem(terms=[solver.Term(0.5)], lengths=[], source=source, initial_value=1, time=time)
        numerics = solver.Numerics(**_timing(chance, time) | {"steps": int(chance.choice([4, 8, 16]))})
        return Case(problem, numerics, is_hard, erfcx(sharp**3 * np.sqrt(time)), 0.0)
    else:  # a power of t, whose derivative of any order is known
        power, plane = order + round(chance.uniform(0, 1), 2), kind == "made 2D"
        shape, bend = (f"sin({sharp}*x)*cos(y)", sharp**2 + 1) if plane else (f"sin({sharp}*x)", sharp**2)
        exact = f"(1 + t^{power})*{shape}"
        memory = f"gamma({power} + 1)/gamma({power - order} + 1)*t^{power - order}*{shape}"
        fields = {"terms": [solver.Term(order)], "source": f"{memory} + {bend}*{exact} + ({exact})^3 - u^3"}
        fields |= {"y": [0, 1]} if plane else {}
    problem = solver.Problem(x=[-3, 5], time=time, exact=exact, right=solver.Gradient(), **fields)
    cells = [int(chance.choice([64, 50, 33]))] if problem.dimension == 1 else [21, 6]
    x = np.linspace(-3, 5, cells[0] + 1)
    moving = sharp * (x - c * time)
    if kind in ("made", "made 2D"):
        answer = (1 + time**power) * np.outer(np.sin(sharp * x), np.cos(np.linspace(0, 1, 7)) if plane else 1).squeeze()
    elif kind == "fisher":
        answer = (1 + np.exp(sharp * (x - 5 * c / 3 * time))) ** -2
    else:
        answer = c - np.tanh(moving) if kind == "burgers" else 4 * np.arctan(np.exp(moving / np.sqrt(1 - c * c)))
    return Case(problem, solver.Numerics(cells=cells, **_timing(chance, time)), is_hard, answer, 0.0)
