"""Typed equations from what people model. Each one's reference gives, by unknown, its final values and uncertainty."""

from functools import partial
from math import pi, sqrt

import numpy as np

import solver
from tests.support.nonlinear.cache import stored
from tests.support.nonlinear.drawing import DEFAULT_GRID, Drawn
from tests.support.typed import references
from tests.support.typed.laplace import inverted
from tests.support.typed.references import System

SHARES = np.linspace(0, 1, DEFAULT_GRID.cells[0] + 1)  # of a rod's length, at the nodes
PLANE_GRID = solver.Numerics(cells=[32, 32], steps=32)
SEALED = {"left": "sealed", "right": "sealed"}


def _reference(system, places):
    answers, gaps = stored(references, system, np.ravel(places))
    shaped = answers.reshape(len(answers), *np.shape(places))
    return dict(zip([*system.orders, *system.constraints], zip(shaped, gaps, strict=True), strict=True))


def _posed(system):
    equations = [f"D({name}, {order}) = {system.rates[name]}" for name, order in system.orders.items()]
    equations += [typed for typed, _ in system.constraints.values()]
    first = next(iter(system.orders))
    initial = system.initial | {f"{first}_{'t' * k}": speed for k, speed in enumerate(system.speeds, 1)}
    rod = {"x": [0, system.length], **SEALED} if system.length else {}
    problem = solver.Problem(equations=equations, initial=initial, time=system.time, **rod)
    return Drawn(problem, partial(_reference, system, system.length * SHARES if system.length else 0.0))


def _on_torus(system):
    """The rod's solution as stripes along the diagonal. The side makes them as far apart as on the rod."""
    side, even = 2 * sqrt(2) * system.length, np.linspace(0, 1, PLANE_GRID.cells[0] + 1)
    problem = solver.Problem(
        equations=_posed(system).problem.equations,
        initial={name: str(text).replace("*x/", "*(x + y)/sqrt(2)/") for name, text in system.initial.items()},
        lengths=[side, side],
        time=system.time,
        **dict.fromkeys(["left", "right", "bottom", "top"], "periodic"),
    )
    return Drawn(problem, partial(_reference, system, 2 * system.length * np.add.outer(even, even)), PLANE_GRID)


def _orders(dice, names, lowest=0.6):
    """All 1, all the same, or each its own."""
    own = [round(dice.chance.uniform(lowest, 0.99), 2) for _ in names]
    return dict(zip(names, dice.pick([1] * len(own), own[:1] * len(own), own, [1, *own[1:]]), strict=True))


def _ripple(dice, length, height):
    return f"(1 + {height}*cos({dice.pick(1, 2, 3)}*pi*x/{length}) + {height / 3}*cos(4*pi*x/{length}))"


def epidemic(dice):
    """SIR in people and days. A hard one starts from a few cases in a whole country, and immunity may wane."""
    people, recovery = dice.size((1e2, 1e4), (1e5, 1e9)), dice.size((0.05, 0.5))
    infection = f"{recovery * dice.size((1.3, 4), (2, 15))}*S*I/{people}"
    waning = f"{dice.pick(0, recovery * dice.size((0.01, 0.1)))}*R"
    rates = {"S": f"{waning} - {infection}", "I": f"{infection} - {recovery}*I", "R": f"{recovery}*I - {waning}"}
    initial, time = {"S": people, "I": dice.pick(1, 3, 10)}, dice.size((5, 20), (10, 100)) / recovery
    return _posed(System(orders=_orders(dice, "SIR"), rates=rates, initial=initial, time=time))


def predation(dice):
    """Lotka and Volterra's cycles, or Rosenzweig and MacArthur's, with far more prey than predators."""
    prey, predators, death = dice.size((1, 1e6)), dice.size((1, 100)), dice.size((0.3, 2))
    eaten, growth = dice.pick((f"N/{prey}", "1"), (f"2*N/({prey} + N)", f"(1 - N/{prey * dice.size((2, 6))})"))
    rates = {"N": f"N*{growth} - {eaten}*P/{predators}", "P": f"{death}*P*({eaten} - 1)"}
    initial = {"N": prey * dice.size((0.5, 2), (0.05, 25)), "P": predators * dice.size((0.5, 2))}
    time = dice.size((5, 25), (30, 200))
    return _posed(System(orders=_orders(dice, "NP", 0.8), rates=rates, initial=initial, time=time))


def brusselator(dice):
    """Its cycle is gentle near the threshold b = 2, and a train of spikes far above it."""
    b = dice.size((1.2, 3), (3, 10))
    rates = {"u": f"1 - {b + 1}*u + u^2*v", "v": f"{b}*u - u^2*v"}
    initial, time = {"u": dice.size((0.3, 2)), "v": dice.size((0.5, 3))}, dice.size((5, 20), (20, 80))
    return _posed(System(orders=_orders(dice, "uv", 0.7), rates=rates, initial=initial, time=time))


def enzyme(dice):
    """Substrate, complex and product, in mol/l. With little enzyme the complex is scarce, and the system stiff."""
    dose, turnover = dice.size((1e-6, 1e-2)), dice.size((0.1, 100))
    total, half = dose * dice.size((0.05, 1), (1e-6, 1e-2)), dose * dice.size((0.1, 3), (1e-3, 1))
    binding = f"{2 * turnover / half}*S*({total} - C) - {turnover}*C"
    rates = {"S": f"-({binding})", "C": f"{binding} - {turnover}*C", "P": f"{turnover}*C"}
    order = dice.pick(1, dice.size((0.6, 0.98)))
    time = (dice.size((0.3, 3)) * (dose + half) / (turnover * total)) ** (1 / order)
    return _posed(System(orders=dict.fromkeys("SCP", order), rates=rates, initial={"S": dose}, time=time))


def compartments(dice):
    """A drug in the gut, the blood and the tissue, each with its own order. The liver may saturate."""
    dose, uptake = dice.size((1e-6, 1e3)), dice.size((0.5, 5), (5, 1e4))
    exchange = f"({dice.size((0.1, 2))}*B - {dice.size((0.1, 2), (1e-3, 1))}*C)"
    cleared = dice.size((0.05, 1))
    cleared = dice.pick(f"{cleared}*B", f"{cleared * dose}*B/({dose * dice.size((0.1, 1), (1e-3, 0.1))} + B)")
    rates = {"A": f"-{uptake}*A", "B": f"{uptake}*A - {exchange} - {cleared}", "C": exchange}
    time = dice.size((2, 24), (24, 2000))
    return _posed(System(orders=_orders(dice, "ABC", 0.4), rates=rates, initial={"A": dose}, time=time))


def binding(dice):
    """Only the free part F of a drug is cleared, and a constraint says how much of the total C is free."""
    dose = dice.size((1e-6, 1e3))
    sites, half = dose * dice.size((0.2, 2)), dose * dice.size((0.1, 2), (1e-4, 1e-2))
    free = f"2*{half}*C/({half + sites} - C + sqrt(({half + sites} - C)^2 + 4*{half}*C))"
    constraint = {"F": (f"F = C - {sites}*F/({half} + F)", free)}
    rates, time = {"C": f"{dose * dice.size((0.01, 0.3))}*(1 + sin(t)) - F"}, dice.size((1, 10), (3, 60))
    orders = _orders(dice, "C", 0.4)
    return _posed(System(orders=orders, rates=rates, initial={"C": dose}, time=time, constraints=constraint))


def high_order(dice):
    """Above order 2 a spring swings ever wider. Its force saturates, so the swing stays finite."""
    order, start = round(dice.chance.uniform(2.05, 3.9), 2), dice.size((0.1, 2))
    rates = {"u": dice.pick("-u", "-tanh(u)", "-sin(u)") + dice.pick("", f" + cos({dice.size((0.5, 3))}*t)")}
    speeds, time = (dice.size((0.1, 1)), -dice.size((0.1, 1))), dice.size((1, 5), (5, 12))
    return _posed(System(orders={"u": order}, rates=rates, initial={"u": start}, speeds=speeds, time=time))


def _schnakenberg(dice, longest):
    """A longer tissue holds more peaks, which on hard seeds grow from a fainter ripple."""
    length, feed = dice.size((1e-4, 1)), dice.size((0.7, 1.2))
    slow = (length / dice.size((4, 10), (10, longest))) ** 2
    rates = {
        "u": f"{slow}*laplacian(u) + 0.1 - u + u^2*v",
        "v": f"{slow * dice.size((5, 40))}*laplacian(v) + {feed} - u^2*v",
    }
    initial = {"u": f"{0.1 + feed}*{_ripple(dice, length, dice.size((0.05, 0.3), (1e-4, 0.1)))}", "v": 0.9}
    rod = {"length": length, "time": dice.size((2, 15), (15, 100)), "cosines": 32}
    return System(orders=_orders(dice, "uv", 0.7), rates=rates, initial=initial, **rod)


def turing(dice):
    return _posed(_schnakenberg(dice, 25))


def _jumping(dice):
    """Allen and Cahn's two phases, or Fisher's growth, with long jumps in place of diffusion."""
    length, power = dice.size((1e-3, 1e3)), dice.size((0.5, 1), (0.3, 1))
    jumps = f"-{(length / dice.size((4, 10), (10, 25))) ** (2 * power)}*fractional_laplacian(u, {power})"
    ripple = _ripple(dice, length, dice.size((0.3, 0.7)))
    source, start = dice.pick(("u - u^3", f"{ripple} - {dice.size((0.9, 1.1))}"), ("u*(1 - u)", f"1e-3*{ripple}^6"))
    rod = {"length": length, "time": dice.size((1, 5), (4, 20)), "cosines": 64}
    return System(orders=_orders(dice, "u"), rates={"u": f"{jumps} + {source}"}, initial={"u": start}, **rod)


def long_jumps(dice):
    return _posed(_jumping(dice))


def plane(dice):
    return _on_torus(dice.pick(_jumping, partial(_schnakenberg, longest=14))(dice))


def cross_diffusion(dice):
    """Two competitors that avoid each other, after Shigesada, Kawasaki and Teramoto."""
    length, crowd = dice.size((1, 1e4)), dice.size((1, 1e4))
    own, avoiding = length**2 * dice.size((0.003, 0.03), (5e-4, 5e-3)), dice.size((0.3, 3), (3, 30)) / crowd
    rates = {
        "u": f"{own}*div((1 + {avoiding}*v)*grad(u) + {avoiding}*u*grad(v)) + u*(1 - u - {0.5 / crowd}*v)",
        "v": f"{own}*laplacian(v) + v*(1 - {dice.size((0.3, 1.5))}*u - v/{crowd})",
    }
    initial = {"u": f"0.5*{_ripple(dice, length, 0.4)}", "v": f"{crowd / 2}*{_ripple(dice, length, -0.6)}"}
    time = dice.size((0.5, 5), (1, 30))
    return _posed(System(orders=_orders(dice, "uv"), rates=rates, initial=initial, time=time, length=length))


def chemotaxis(dice):
    """Keller and Segel's cells, whose signal is at once in balance. On a line they gather, but stay bounded."""
    length, cells = dice.size((1e-4, 1e-2)), dice.size((1, 1e9))
    motility, reach = length**2 * dice.size((0.01, 0.1)), (length * dice.size((0.1, 0.3))) ** 2
    rates = {"n": f"{motility}*div(grad(n) - {dice.size((0.5, 2), (2, 6)) / cells}*n*grad(c))"}
    signal = {"c": (f"0 = {reach}*c_xx - c + n", f"screened(n, {reach})")}
    initial = {"n": f"{cells}*{_ripple(dice, length, dice.size((0.05, 0.5)))}"}
    rod = {"length": length, "time": dice.size((0.5, 3), (2, 20)), "cosines": 64}
    return _posed(System(orders=_orders(dice, "n"), rates=rates, initial=initial, constraints=signal, **rod))


def moisture(dice):
    """A diffusivity that rises steeply with the water in a wall, or that follows the temperature in kelvin."""
    length, least = dice.size((1e-3, 1)), dice.size((1e-10, 1e-5))
    offset, swing = dice.pick((0, dice.size((0.05, 0.4))), (293, dice.size((0.01, 50))))
    rise, order = dice.size((0.3, 1.5), (1.5, 4)), _orders(dice, "u", 0.4)
    rates = {"u": f"div({least}*exp({rise / swing}*(u - {offset + swing}))*grad(u))"}
    initial = {"u": f"{offset} + {swing}*{_ripple(dice, length, 0.7)}"}
    time = (dice.size((0.003, 0.05)) * length**2 / least) ** (1 / order["u"])
    return _posed(System(orders=order, rates=rates, initial=initial, time=time, length=length, cosines=64))


def porous_medium(dice):
    """Barenblatt's mound, in closed form. Its foot has a corner, so it always counts as hard."""
    dice.is_hard, power, height, reach = True, dice.pick(1, 1, 2, 3), dice.size((1e-2, 1e2)), dice.size((0.1, 100))
    start, spread = reach * dice.size((0.15, 0.4)), dice.size((1.2, 2.3))
    age = power * start**2 / (2 * (power + 2) * height**power)
    problem = solver.Problem(
        equations=[f"u_t = div(u^{power}*grad(u))"],
        initial={"u": f"{height}*max(0, 1 - (x/{start})^2)^(1/{power})"},
        x=[-reach, reach],
        time=age * (spread ** (power + 2) - 1),
    )
    mound = height / spread * np.maximum(0, 1 - (reach * (2 * SHARES - 1) / (start * spread)) ** 2) ** (1 / power)
    return Drawn(problem, lambda: {"u": (mound, 0.0)})


def _by_sines(dice, equation, length, time, transform, speed=0.0):
    """`transform(s, k)` is that of the mode sin(k x), from 1. No wave is faster than the `speed`."""
    modes = {1: dice.size((1e-3, 10)), dice.pick(2, 3, 5): dice.size((1e-3, 1))}
    start = " + ".join(f"{size}*sin({n}*pi*x/{length})" for n, size in modes.items())

    def reference():
        waves, sizes = pi / length * np.array(list(modes)), np.array(list(modes.values()))
        found, gaps = np.array([inverted(partial(transform, k=k), time, speed * k * time) for k in waves]).T
        return {"u": ((sizes * found) @ np.sin(np.outer(waves, length * SHARES)), sizes @ gaps)}

    return Drawn(solver.Problem(equations=[equation], initial={"u": start}, x=[0, length], time=time), reference)


def viscoelastic(dice):
    """A string of Kelvin and Voigt's material, with a memory on u_xx. A hard one rings for long."""
    length, speed, order = dice.size((0.1, 10)), dice.size((1, 500)), dice.size((0.2, 0.9))
    period = 2 * length / speed
    loss = speed**2 * dice.size((0.03, 0.3), (1e-4, 1e-2)) * (period / (2 * pi)) ** order
    equation = f"u_tt = {speed**2}*u_xx + {loss}*D(u_xx, {order})"

    def transform(s, k):
        return (s + k**2 * loss * s ** (order - 1)) / (s**2 + k**2 * (speed**2 + loss * s**order))

    return _by_sines(dice, equation, length, period * dice.size((0.3, 2), (3, 40)), transform, sqrt(2) * speed)


def subdiffusion(dice):
    """The Riemann-Liouville form, with a decay that has no memory."""
    length, order, time = dice.size((1e-6, 1)), dice.size((0.1, 0.7), (0.02, 0.95)), dice.size((1e-3, 1e5))
    diffusivity = dice.size((0.01, 0.3), (0.1, 1e3)) * length**2 / time ** (1 - order)
    decay = dice.pick(0, dice.size((0.1, 3), (1, 100)) / time)
    equation = f"u_t = {diffusivity}*RL(u_xx, {order}) - {decay}*u"
    return _by_sines(dice, equation, length, time, lambda s, k: 1 / (s + decay + diffusivity * k**2 * s**order))


def deep_tissue(dice):
    """Two compartments that keep their mass, since what returns from the second is a Riemann-Liouville derivative."""
    dose, order, time = dice.size((1e-3, 1e3)), dice.size((0.2, 0.7)), dice.size((1, 10), (30, 3000))
    cleared, stored_at, back = dice.size((0.1, 2)), dice.size((0.3, 3), (3, 300)), dice.size((0.1, 1))
    exchange = f"({stored_at}*A - {back}*RL(B, {order}))"
    equations = [f"A' = -{cleared}*A - {exchange}", f"B' = {exchange}"]

    def in_blood(s):
        return dose / (s + cleared + stored_at * s / (s + back * s**order))

    def in_tissue(s):
        return stored_at * in_blood(s) / (s + back * s**order)

    problem = solver.Problem(equations=equations, initial={"A": dose}, time=time)
    return Drawn(problem, lambda: {"A": inverted(in_blood, time), "B": inverted(in_tissue, time)})


def coupled_springs(dice):
    """Two masses and a fractional damper. On hard seeds one is light, and swings far faster than the steps."""
    order, loss, light = dice.size((0.3, 0.9)), dice.size((0.03, 0.5), (1e-3, 0.1)), dice.size((0.3, 1), (1e-3, 0.1))
    equations = [f"u'' + {loss}*D(u, {order}) + u = v - u", f"{light}*v'' = u - v"]
    time, start = dice.size((3, 15), (5, 30)), dice.pick(0, 1)  # if they start together, the fast swing is faint

    def transform(s, of):
        own, other, push = s**2 + loss * s**order + 2, light * s**2 + 1, light * s
        pull = start * (s + loss * s ** (order - 1))
        return (pull * other + push if of == "u" else push * own + pull) / (own * other - 1)

    radians = time * sqrt(3 + 1 / light)
    problem = solver.Problem(equations=equations, initial={"u": start, "v": 1}, time=time)
    return Drawn(problem, lambda: {name: inverted(partial(transform, of=name), time, radians) for name in "uv"})


FAMILIES = (
    *(epidemic, predation, brusselator, enzyme, compartments, binding, high_order, deep_tissue, coupled_springs),
    *(turing, cross_diffusion, chemotaxis, moisture, porous_medium, viscoelastic, subdiffusion, long_jumps, plane),
)
