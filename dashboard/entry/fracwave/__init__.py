"""Equations with memory: time-fractional diffusion, waves, flow and reactions.

This is the one name to import. It offers every public name of `solver`, and `plot` and `explore` of `dashboard`.
Each is loaded when it is first used, and only those two load Panel.
"""

from typing import TYPE_CHECKING, Any

from fracwave._packages import load_package

if TYPE_CHECKING:
    from dashboard.notebook import explore, plot  # noqa: F401
    from solver import *  # noqa: F403

# Named here, and not read from `dashboard`, so that all else works beside a user's own dashboard.py.
_OF_THE_DASHBOARD = ("explore", "plot")


def __getattr__(name: str) -> Any:
    if name == "__all__":
        return __dir__()
    if name in _OF_THE_DASHBOARD:
        return getattr(load_package("dashboard"), name)
    if not name.startswith("_") and name in (package := load_package("solver")).__all__:
        globals()[name] = getattr(package, name)
        return globals()[name]
    raise AttributeError(f"module 'fracwave' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted([*load_package("solver").__all__, *_OF_THE_DASHBOARD])
