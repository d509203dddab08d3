"""The page, the commands, and pictures for notebooks. Only the names in `__all__` are an interface."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from dashboard.notebook import explore, plot

__all__ = ["explore", "plot"]


def __getattr__(name: str) -> Any:
    """The commands and the workers import this package too, and must not wait for HoloViews and Panel."""
    if name in __all__:
        return getattr(import_module("dashboard.notebook"), name)
    raise AttributeError(f"module 'dashboard' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
