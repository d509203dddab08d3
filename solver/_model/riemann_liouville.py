"""The Riemann-Liouville derivative. It is Caputo's, of a function that was 0 until it jumped to its start at t = 0.

The steps see that jump as they see any other change. This keeps order 5, which a source in t^-a would not.
"""

from dataclasses import dataclass

from solver._model.caputo import Caputo


@dataclass(frozen=True)
class RiemannLiouville(Caputo):
    is_sum_of_powers = False
    starts_from_zero = True
