"""The page's state as the query of a link.

A preset is `?preset=NAME`. Anything else is `?v=1&p=DATA`, where DATA is base64url of zlib of JSON: a list of problem
tables, the current one first and then the pinned ones. Options that differ from their defaults follow by name.
"""

import base64
import json
import zlib
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import parse_qsl, urlencode

import solver
from dashboard.model.library import LANDING, library
from dashboard.model.options import Options, quoted
from dashboard.results import Run
from dashboard.results.identity import same

VERSION = "1"
MOST_PINS = 4  # with the current run and the two classical ones, as many as there are colours for lines
LONGEST = 16_000  # characters; with its copy in a Referer, well within the 64 kB of headers that a server reads
_ROOM_FOR_OPTIONS = 1000  # characters
_MOST_BYTES = solver.LIMITS["file_bytes"][1]


@dataclass
class Link:
    """What a link holds. `faults` has a message for each part that could not be read."""

    run: Run
    preset: str = ""
    pins: tuple[Run, ...] = ()
    options: dict[str, Any] = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)


def write(link: Link) -> str:
    if not link.pins and _is_preset(link):
        query: dict[str, Any] = {"preset": link.preset}
    else:
        content = json.dumps([solver.to_table(*run) for run in (link.run, *link.pins)], separators=(",", ":")).encode()
        query = {"v": VERSION, "p": base64.urlsafe_b64encode(zlib.compress(content, 9)).decode().rstrip("=")}
        if len(content) > _MOST_BYTES or len(query["p"]) > LONGEST - _ROOM_FOR_OPTIONS:
            raise solver.ProblemError("link", "this problem is too long for a link. Download its file to keep it.")
    options = {name: int(value) if isinstance(value, bool) else value for name, value in link.options.items()}
    return "?" + urlencode(query | options)


def _is_preset(link: Link) -> bool:
    return same(library().presets.get(link.preset), link.run)


def read(query: str) -> Link:
    """As much of a link as can be read. Keys that are not ours, such as a mailer's, are passed over."""
    presets, options = library().presets, Options()
    link = Link(presets[LANDING], LANDING)
    if len(query) > LONGEST:
        link.faults.append(
            f"link: it has {len(query)} characters, over the limit of {LONGEST}. Share the file instead."
        )
        return link
    given = dict(parse_qsl(query.removeprefix("?"), keep_blank_values=True))
    for name in options.defaults().keys() & given.keys():
        try:
            options.change(name, given[name])
        except solver.ProblemError as error:
            link.faults.append(str(error))
    link.options = options.changed()
    if "time" in given:  # even the default, since without one a preset may open earlier
        link.options["time"] = options.time
    try:
        if options.lesson and options.lesson not in library().lessons:
            del link.options["lesson"]
            link.faults.append(f"lesson: {options.lesson!r} is not on this server. Choose one from the list.")
        if "p" in given or "v" in given:
            link.run, *pins = _runs(given.get("v", VERSION), given.get("p", ""))
            link.preset, link.pins = "", tuple(pins)
        elif "preset" in given:
            if given["preset"] not in presets:
                remedy = f"Use one of: {', '.join(presets)}."
                raise solver.ProblemError("preset", f"{quoted(given['preset'])} is not on this server. {remedy}")
            link.run, link.preset = presets[given["preset"]], given["preset"]
        elif "lesson" in link.options:
            step = library().lessons[options.lesson].steps[0]
            return Link(step.run, step.preset, step.pins, step.options | link.options, link.faults)
    except solver.ProblemError as error:
        link.faults.append(f"{error} The first preset is shown instead.")
    return link


def _runs(version: str, data: str) -> list[Run]:
    if version != VERSION:
        raise solver.ProblemError("v", f"{quoted(version)} is not a known link format. Upgrade Fracwave to open it.")
    try:
        stream = zlib.decompressobj()
        content = stream.decompress(base64.urlsafe_b64decode(data + "=="), _MOST_BYTES + 1)
        if len(content) > _MOST_BYTES:
            raise solver.ProblemError("p", f"it unpacks to over {_MOST_BYTES} bytes. Ask for the problem file instead.")
        tables = json.loads(content) if stream.eof else None
    except solver.ProblemError:
        raise
    except (ValueError, zlib.error, RecursionError):
        tables = None
    if not isinstance(tables, list) or not 1 <= len(tables) <= 1 + MOST_PINS:
        raise solver.ProblemError("p", "the link is damaged or was cut short. Copy the whole of it again.")
    return [solver.from_table(table) for table in tables]
