"""What the operator may set. Each setting is a flag of `fracwave serve` and an environment variable."""

import os
from contextlib import suppress
from dataclasses import dataclass, field, fields
from functools import cache
from pathlib import Path
from typing import Any

import solver

# One worker of each lane for every core, but each takes 100 MB even when it is idle.
_USUAL_WORKERS = min(2 * (os.cpu_count() or 1), 8)
_MOST_WORKERS, _LARGEST_NUMBER = 256, 1e6  # anything above is a slip of the keyboard
_PATIENCE = 10  # times `live_seconds`: nobody drags while watching a study fill in, or a pattern grow
_TIME_MARGIN = 1.5  # costs are only estimates, so an accepted job leaves a third of the time spare


def _setting(default: float, least: float, meaning: str) -> Any:
    return field(default=default, metadata={"least": least, "help": f"{meaning} (default: {default:g})"})


@dataclass(frozen=True)
class Settings:
    workers: int = _setting(_USUAL_WORKERS, 2, "worker processes; half serve only quick jobs")
    max_seconds: float = _setting(60, 0.1, "the longest that one job may run")
    max_gb: float = _setting(1, 0.05, "the most memory that one job may use")
    live_seconds: float = _setting(0.5, 0, "more expensive solves do not follow a drag, and may wait for Run")
    cache_mb: float = _setting(64, 0, "size of the cache of results")
    content: Path | None = field(default=None, metadata={"help": "a folder with your own presets/, lessons/ and data/"})
    scheduler: str | None = field(
        default=None, metadata={"help": "a Dask scheduler that solves the Sweep view's cells", "shown": "ADDRESS"}
    )

    @property
    def limit(self) -> solver.Cost:
        """The largest job to accept."""
        return solver.Cost(self.max_seconds / _TIME_MARGIN, self.max_gb * 1e9)

    @property
    def patience(self) -> float:
        """The most seconds that a job may cost and still start by itself, if it has something to show meanwhile."""
        return _PATIENCE * self.live_seconds


def variable(name: str) -> str:
    return f"FRACWAVE_{name.upper()}"


@cache
def settings() -> Settings:
    """The settings in the environment."""
    values: dict[str, Any] = {}
    for each in fields(Settings):
        if text := os.environ.get(variable(each.name)):
            place = f"{variable(each.name)} (--{each.name.replace('_', '-')})"
            if each.name == "scheduler":
                values[each.name] = text
            else:
                values[each.name] = _folder(text, place) if each.name == "content" else _number(text, place, each)
    return Settings(**values)


def _folder(text: str, place: str) -> Path:
    if not Path(text).is_dir():
        raise solver.ProblemError(place, f"{text!r} is not a folder. Give one that holds presets/ or lessons/.")
    return Path(text).resolve()


def _number(text: str, place: str, setting: Any) -> float:
    is_count = setting.type is int
    least, most = setting.metadata["least"], _MOST_WORKERS if is_count else _LARGEST_NUMBER
    with suppress(ValueError):
        value = int(text) if is_count else float(text)
        if least <= value <= most:
            return value
    kind = "whole number" if is_count else "number"
    raise solver.ProblemError(place, f"{text!r} cannot be used. Give a {kind} from {least:g} to {most:g}.")


@cache
def page_asset(name: str) -> str:
    return (solver.ASSETS / "page" / name).read_text(encoding="utf-8")
