"""What a back end must offer. Nothing outside its folder knows more of it."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple, Protocol

from solver._backends.discretisation import Discretisation
from solver._backends.grid import Grid
from solver._common.threads import Progress
from solver._model.model import Model
from solver._problem.numerics import Numerics


class Doubt(NamedTuple):
    """Something that a finer run may get wrong in the same way. `_accuracy/warnings.py` judges and words each `kind`.

    `size` is about how large the final error may be for this reason, in a solution as large as `scale`. `needed` is a
    count that would mend it, or 0. `details` fill in the sentence.
    """

    kind: str
    size: float
    scale: float
    needed: float = 0.0
    details: Mapping[str, object] = {}

    @property
    def share(self) -> float:
        return self.size / (self.scale or 1.0)


class Backend(Protocol):
    """Its `errors_add_up` if that of each count can be found by refining that count alone."""

    errors_add_up: bool

    def obstacle(self, model: Model, numerics: Numerics) -> str:
        """What keeps it from solving this, in a few words; empty if nothing does."""

    def work(self, model: Model, numerics: Numerics) -> tuple[float, float]:
        """The seconds and the bytes of a solve. It is quick, whatever the grid."""

    def solve(self, model: Model, grid: Grid, progress: Progress) -> Discretisation:
        """For a model that has been `resolved`."""

    def reference_splits(self, model: Model, numerics: Numerics) -> int:
        """In how many parts each step must be taken, for a run whose error is small beside this one's."""

    def doubts(self, solved: Discretisation) -> Iterator[Doubt]:
        """What can fool the comparison with a finer run."""
