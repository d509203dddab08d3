"""The standard nonlinear problems that tests and benchmarks share."""

from solver import Gradient, Problem, Term

SEALED = dict.fromkeys(["left", "right", "bottom", "top"], "sealed")
_BUMPS = "(exp(-((x-0.45)^2 + (y-0.5)^2)/0.004) + exp(-((x-0.6)^2 + (y-0.6)^2)/0.002))"
GRAY_SCOTT = Problem(
    equations=[
        "D(u, a) = 2e-5*laplacian(u) + feed*(1 - u) - u*v^2",
        "D(v, a) = 1e-5*laplacian(v) + u*v^2 - (feed + 0.06)*v",
    ],
    parameters={"a": 0.95, "feed": 0.04},
    lengths=[1, 1],
    time=1000,
    initial={"u": f"1 - 0.5*{_BUMPS}", "v": f"0.3*{_BUMPS}"},
    **SEALED,
)
ALLEN_CAHN_START = "0.2*cos(pi*x)*cos(1.5*pi*y) + 0.16*cos(2.5*pi*x)*cos(pi*y) + 0.12*cos(2*pi*x)*cos(2*pi*y)"
ALLEN_CAHN = Problem(
    terms=[Term(0.8)],
    diffusivity=0.0049,
    source="u - u^3",
    lengths=[2, 2],
    time=8,
    initial_value=ALLEN_CAHN_START,
    **dict.fromkeys(SEALED, Gradient(0)),
)


def brusselator(b, order, start, time):
    equations = [f"D(x, {order}) = 1 - {b + 1}*x + x^2*y", f"D(y, {order}) = {b}*x - x^2*y"]
    return Problem(equations=equations, initial=dict(zip("xy", start, strict=True)), time=time)


SHORT_BRUSSELATOR = brusselator(3, 0.7, (1.2, 2.8), 5)
SHORT_BRUSSELATOR_END = 0.89046320634631, 3.32660353269399  # by collocation of the integral form, and by fhbvm2
