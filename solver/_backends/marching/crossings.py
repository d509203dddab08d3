"""What a step may pass over in the unknowns: a pole, a window, a switch.

The stages only sample a formula. Where the range that a point crosses holds a feature, interval arithmetic bounds the
formula over all of it, and so bounds what the step can have missed.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from solver._common.arrays import Array
from solver._formula.tree import Node, evaluate
from solver._roughness.features import Feature, all_features, is_unresolved
from solver._roughness.intervals import enclose


def features_in(node: Node, words: list[str]) -> list[tuple[Feature, str]]:
    """A wave hides nowhere, so the local error estimate sees it."""
    return [(each, word) for word in words for each in all_features(node, word) if each.kind != "wave"]


def unseen(
    node: Node, features: list[tuple[Feature, str]], box: Mapping[str, Any], before: Mapping[str, Any], moves: Array
) -> Array | None:
    """The formula's range over each point's box, where that point `moves` through a feature; None if none does.

    A point that only leaves a root, from where it was `before`, has nothing ahead of it that a stage could miss.
    """
    is_crossed = np.zeros(moves.shape, dtype=bool)
    for feature, word in features:
        if feature.kind == "switch":
            low, high = enclose(feature.argument, box)
            is_crossed |= (low <= 0) & (high >= 0)
        elif feature.kind == "root":
            was, (least, _) = evaluate(feature.argument, before), enclose(feature.argument, box)
            is_crossed |= is_unresolved(feature, word, box) & (was > 0) & (least < was / 2)
        else:
            is_crossed |= is_unresolved(feature, word, box)
    if not (is_crossed := is_crossed & moves).any():
        return None
    low, high = enclose(node, box)
    return np.where(is_crossed, high - low, 0.0)
