"""What the operator may set. Each setting is a flag of `fracwave serve` and an environment variable."""

import os
from dataclasses import dataclass, field, fields
from functools import cache
from pathlib import Path
from typing import Any

import solver


def _setting(default: float, least: float, meaning: str) -> Any:
    return field(default=default, metadata={"least": least, "help": f"{meaning} (default: {default:g})"})


@dataclass(frozen=True)
class Settings:
    workers: int = _setting(min(2 * (os.cpu_count() or 1), 8), 2, "worker processes; half serve only quick jobs")
    max_seconds: float = _setting(60, 0.1, "the longest that one job may run")
    max_gb: float = _setting(1, 0.05, "the most memory that one job may use")
    live_seconds: float = _setting(0.5, 0, "more expensive solves wait for the Run button")
    cache_mb: float = _setting(64, 0, "size of the cache of results")
    content: Path | None = field(default=None, metadata={"help": "a folder with your own presets/, lessons/ and data/"})

    @property
    def limit(self) -> solver.Cost:
        """The largest job to accept. It leaves a third of the time spare, since costs are only estimates."""
        return solver.Cost(self.max_seconds / 1.5, self.max_gb * 1e9)


def variable(name: str) -> str:
    return f"FRACWAVE_{name.upper()}"


@cache
def settings() -> Settings:
    """The settings in the environment."""
    values: dict[str, Any] = {}
    for each in fields(Settings):
        if text := os.environ.get(variable(each.name)):
            place = f"{variable(each.name)} (--{each.name.replace('_', '-')})"
            values[each.name] = _folder(text, place) if each.name == "content" else _number(text, place, each)
    return Settings(**values)


def _folder(text: str, place: str) -> Path:
    if not Path(text).is_dir():
        raise solver.ProblemError(place, f"{text!r} is not a folder. Give one that holds presets/ or lessons/.")
    return Path(text).resolve()


def _number(text: str, place: str, setting: Any) -> float:
    least, most = setting.metadata["least"], 256 if setting.type is int else 1e6
    try:
        if least <= (value := float(text)) <= most:
            return setting.type(text) if setting.type is int else value
    except ValueError:
        pass
    kind = "whole number" if setting.type is int else "number"
    raise solver.ProblemError(place, f"{text!r} cannot be used. Give a {kind} from {least:g} to {most:g}.")


@cache
def page_asset(name: str) -> str:
    return (solver.ASSETS / "page" / name).read_text(encoding="utf-8")
