"""Finding our packages, whose names are common enough for a user's own file to hide them."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType

# A file by which each package is known, wherever it is installed or checked out.
_LANDMARKS = {"solver": "_export/script.py", "dashboard": "work/worker.py"}


def load_package(name: str) -> ModuleType:
    """Our package. Another module of that name is neither run nor replaced, since the user may import it too."""
    spec = getattr(sys.modules[name], "__spec__", None) if name in sys.modules else find_spec(name)
    if other := _other_module(spec):
        remedy = "Rename it, and then start Python again."
        raise ImportError(f"{other} hides the package {name!r}, which Fracwave needs. {remedy}")
    return import_module(name)


def put_ours_first() -> None:
    """Move each folder that would hide one of our packages to the end of the path. Only our own process may."""

    def hides_ours(folder: str) -> bool:
        return any(_other_module(PathFinder.find_spec(name, [folder])) for name in _LANDMARKS)

    sys.path.sort(key=hides_ours)


def _other_module(spec: ModuleSpec | None) -> Path | None:
    """The file or the folder of a module, unless it is ours."""
    if spec is None or spec.origin is None:  # a folder without __init__.py hides nothing
        return None
    file = Path(spec.origin)
    if file.stem != "__init__":
        return file
    return None if (file.parent / _LANDMARKS[spec.name]).exists() else file.parent
