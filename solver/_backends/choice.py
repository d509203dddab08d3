"""Which back end solves a model. This is the one place that decides."""

from solver._backends.marching.backend import Marching
from solver._backends.modal.backend import ByModes
from solver._backends.modal.coupled import CoupledModes
from solver._backends.protocol import Backend
from solver._backends.spectral.backend import ByWaves
from solver._common.errors import ProblemError
from solver._model.model import Model
from solver._problem.numerics import Numerics

BACKENDS: tuple[Backend, ...] = (ByModes(), CoupledModes(), ByWaves(), Marching())  # the fastest first


def backend_for(model: Model, numerics: Numerics) -> Backend:
    """The first that takes the model with this method."""
    for backend in BACKENDS:
        if not backend.obstacle(model, numerics):
            return backend
    fault = f"'l1l2' is the paper's scheme, which does not cover {BACKENDS[0].obstacle(model, numerics)}"
    raise ProblemError("numerics.method", f'{fault}. Set numerics.method = "radau", which solves it.')
