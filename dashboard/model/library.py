"""Presets, lessons and measurements: ours, and those in the operator's folder, which replace ours of the same name."""

import math
import re
import tomllib
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any

import solver
from dashboard.model.options import Options
from dashboard.results import Run
from dashboard.settings import settings

LANDING = "pulse"
_HEADINGS = (
    "Waves",
    "Slow spreading and relaxation",
    "Flow and layers",
    "Reactions and fronts",
    "Systems without space",
    "Coupled fields, and other terms",
    "Accuracy, and the paper",
)


@dataclass(frozen=True)
class Step:
    """A whole state of the page, so that steps can be taken in any order."""

    label: str
    preset: str
    run: Run
    pins: tuple[Run, ...]
    options: dict[str, Any]


@dataclass(frozen=True)
class Lesson:
    title: str
    text: str
    question: str
    answer: str
    steps: tuple[Step, ...]


@dataclass
class Library:
    """`faults` has a message for each file that was left out."""

    presets: dict[str, Run] = field(default_factory=dict)
    lessons: dict[str, Lesson] = field(default_factory=dict)
    data: dict[str, Path] = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)

    def groups(self) -> list[tuple[str, list[tuple[str, str, str]]]]:
        """The name, the title and the words to search of each preset, under a heading that says what it shows."""
        found: dict[str, list[tuple[str, str, str]]] = {heading: [] for heading in _HEADINGS}
        for name, (problem, numerics) in self.presets.items():
            heading = _heading(problem, numerics)
            words = " ".join([name, problem.title, heading, *_keywords(problem)]).lower()
            found[heading].append((name, problem.title or name, words))
        return [(heading, presets) for heading, presets in found.items() if presets]


def _keywords(problem: solver.Problem) -> list[str]:
    kinds = {"distributed order": problem.distributed, "exact": problem.exact, "system": problem.unknowns[1:]}
    words = [("ODE no space", "1D", "2D")[problem.dimension], *(kind for kind, applies in kinds.items() if applies)]
    return [*words, *problem.equations, *(each.name for each in problem.parameters)]


def _heading(problem: solver.Problem, numerics: solver.Numerics) -> str:
    waves, spreading, flow, reactions, systems, fields, accuracy = _HEADINGS
    if problem.exact is not None or numerics.method == "l1l2":
        return accuracy
    if problem.equations:
        return fields if problem.dimension else systems
    if "u" not in problem.names and re.search(r"\bu(_[xy])?\b", str(problem.source)):
        return reactions
    if any(problem.advection) or any(isinstance(each, str) for each in (problem.diffusivity, problem.capacity)):
        return flow
    return waves if any(term.order > 1 for term in problem.terms) else spreading


@cache
def library() -> Library:
    return read_library(solver.ASSETS, *filter(None, [settings().content]))


def read_library(*folders: Path) -> Library:
    found = Library(data={file.stem: file for folder in folders for file in sorted((folder / "data").glob("[!.]*.*"))})
    for kind in ("presets", "lessons"):
        files = [file for folder in folders for file in sorted((folder / kind).glob("[!.]*.toml"))]
        for file in sorted(files, key=_rank):
            try:
                if kind == "presets":
                    found.presets[file.stem] = solver.load(file)
                else:
                    found.lessons[file.stem] = _lesson(file, found.presets)
            except (OSError, ValueError) as error:
                found.faults.append(f"{kind}/{file.name}: {error}")
    return found


def _rank(file: Path) -> tuple[bool, bool, float]:
    """The landing preset comes first, and the paper's last. Lesson 10 comes after lesson 9."""
    number = file.stem.partition("-")[0]
    return file.stem != LANDING, file.stem.startswith("example"), int(number) if number.isdecimal() else math.inf


def _checked(table: Any, place: str, needed: dict[str, Any], optional: dict[str, Any]) -> dict[str, Any]:
    kinds = needed | optional
    if not isinstance(table, dict):
        raise solver.ProblemError(place, f"{table!r} is not a table. Give the keys {', '.join(kinds)}.")
    for key in [*needed, *table]:
        if key not in kinds:
            raise solver.ProblemError(f"{place}.{key}", f"the key is not known. Use one of: {', '.join(kinds)}.")
        if not isinstance(table.get(key), kinds[key]) or (key in needed and not table[key]):
            kind = {"str": "text", "list": "a list", "dict": "a table"}[kinds[key].__name__]
            raise solver.ProblemError(f"{place}.{key}", f"{table.get(key)!r} cannot be used. Give {kind}.")
    return table


def _lesson(file: Path, presets: dict[str, Run]) -> Lesson:
    content = file.read_bytes()
    text = content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    texts = dict.fromkeys(("title", "text", "question", "answer"), str)
    table = _checked(tomllib.loads(text), "lesson", {**texts, "preset": str, "steps": list}, {})
    steps = [_step(step, f"steps[{i}]", table["preset"], presets) for i, step in enumerate(table["steps"], 1)]
    return Lesson(**{key: table[key] for key in texts}, steps=tuple(steps))


def _step(given: Any, place: str, preset: str, presets: dict[str, Run]) -> Step:
    optional = {"preset": str, "set": dict, "numerics": dict, "pins": list, "show": dict, "equations": list}
    table = _checked(given, place, {"label": str}, optional)
    if (preset := table.get("preset", preset)) not in presets:
        raise solver.ProblemError(f"{place}.preset", f"{preset!r} is not known. Use one of: {', '.join(presets)}.")

    def changed(changes: dict[str, Any]) -> Run:
        problem, numerics = presets[preset]
        if "equations" in changes:
            problem = replace(solver.as_equations(problem), equations=changes["equations"])
        whole = solver.to_table(problem.with_values(changes.get("set", {})), numerics)
        whole["numerics"] |= changes.get("numerics", {})
        return solver.from_table(whole)

    pins = [
        _checked(pin, f"{place}.pins", {}, {"set": dict, "numerics": dict, "equations": list})
        for pin in table.get("pins", [])
    ]
    for name, value in table.get("show", {}).items():
        Options().change(name, value)
    return Step(table["label"], preset, changed(table), tuple(map(changed, pins)), table.get("show", {}))
