"""References on disk, so that a second run of the study costs only the solver's time."""

import hashlib
import os
from pathlib import Path

import numpy as np

from tests.support import ROOT
from tests.support.nonlinear import references

FOLDER = ROOT / ".references"
SOURCES = b"".join(Path(__file__).with_name(f"{name}.py").read_bytes() for name in ("model", "product_integration"))


def stored(module, model, places):
    """As the module's `computed`. The key holds the code that computes it, so a stale answer is never read."""
    code = SOURCES + Path(module.__file__).read_bytes()
    key = hashlib.sha256(code + repr((model, np.asarray(places).tolist())).encode()).hexdigest()
    file = FOLDER / f"{key[:32]}.npz"
    if not file.exists():
        answer, uncertainty = module.computed(model, places)
        FOLDER.mkdir(exist_ok=True)
        draft = file.with_suffix(f".{os.getpid()}.npz")
        np.savez(draft, answer=answer, uncertainty=uncertainty)
        draft.replace(file)
    with np.load(file) as found:
        return found["answer"], found["uncertainty"][()]


def reference(model, places):
    return stored(references, model, places)
