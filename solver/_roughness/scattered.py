"""Points at which a formula is probed. They fill the domain evenly, and lie on no grid."""

from typing import Any

import numpy as np

from solver._roughness.zeros import Spans

# In the unit cube: multiples of the inverse powers of the root of x^4 = x + 1.
SHARES = np.modf(np.outer([0.8191725134, 0.6710436067, 0.5497004779], np.arange(1, 513)))[0]


def scattered(spans: Spans, count: int = SHARES.shape[1]) -> dict[str, Any]:
    """For each variable, its value at so many points."""
    return {v: low + row[:count] * (high - low) for (v, (low, high)), row in zip(spans.items(), SHARES, strict=False)}
