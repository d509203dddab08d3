"""The modes of finite elements along a line, in which a matrix with constant coefficients is diagonal."""

import numpy as np
from scipy.linalg import eigh

from solver._common.arrays import Array
from solver._space.elements import Elements
from solver._space.line import Line
from solver._space.pattern import Pattern


class ModeBasis:
    """`vectors` (node, mode) are orthonormal under the mass matrix.

    The first ones are the modes that vanish on the `given` ends. One more for each such end lets an unknown that has no
    condition there, such as an immobile one, use the same basis.
    """

    def __init__(self, line: Line, given: Array) -> None:
        elements = Elements({"x": line})
        pattern, inside = Pattern.single(elements), elements.inside
        mass, stiffness = (pattern.sparse(inside.matrix(1.0, v, v)[None]).toarray() for v in (None, "x"))
        free, self.count = np.ix_(~given, ~given), int((~given).sum())
        self.vectors = np.zeros((line.size, line.size))
        self.vectors[~given, : self.count] = eigh(stiffness[free], mass[free])[1]
        if given.any():
            beyond = np.linalg.solve(mass, np.eye(line.size)[:, given])
            self.vectors[:, self.count :] = beyond @ np.linalg.inv(np.linalg.cholesky(beyond.T @ mass @ beyond)).T
        # From a matrix's entries (node, neighbour) to its diagonal in the modes.
        self.to_diagonal = (self.vectors[:, None] * self.vectors[line.neighbours]).reshape(-1, line.size)
