"""`fracwave serve`: `panel serve` with the dashboard at / and on loopback."""

import os
import secrets
import sys
from argparse import ArgumentParser, Namespace
from dataclasses import fields
from pathlib import Path
from typing import Any

import solver
from dashboard.cli import executors
from dashboard.model.library import library
from dashboard.settings import Settings, settings, variable

_LAST_PORT = 65535
_CHECK_SESSIONS_MILLISECONDS = 2000  # Panel looks for closed tabs only every 17 s, and their work runs on until then
_SECRET_BYTES = 32


def add_commands(commands: Any) -> None:
    other = "Other flags, such as --prefix, --liveness and --basic-auth, go on to 'panel serve'."
    serve = commands.add_parser("serve", help="start the dashboard", epilog=other, allow_abbrev=False)
    serve.add_argument("--port", type=int, default=5006, help="(default: 5006)")
    serve.add_argument("--address", default="127.0.0.1", help="(default: 127.0.0.1, this computer only)")
    for each in fields(Settings):
        serve.add_argument(
            f"--{each.name.replace('_', '-')}", help=each.metadata["help"], metavar=each.metadata.get("shown")
        )
    serve.set_defaults(run=_serve)


def _serve(options: Namespace) -> None:
    for each in fields(Settings):
        if (value := getattr(options, each.name)) is not None:
            os.environ[variable(each.name)] = value
    settings()
    if not 0 <= options.port <= _LAST_PORT:
        raise solver.ProblemError("--port", f"{options.port} is not a port. Use a number up to {_LAST_PORT}.")
    if (address := settings().scheduler) and not executors.threads_at(address):
        print("fracwave: the scheduler has no workers yet. Sweeps fail until it has one.", file=sys.stderr)
    for fault in library().faults:
        print(f"fracwave: left out {fault}", file=sys.stderr)

    from panel.command import main  # slow to import, and only needed here

    arguments = [str(Path(__file__).parents[1] / "app.py"), "--index", "app", "--warm"]
    arguments += ["--port", str(options.port), "--address", options.address]
    arguments += ["--check-unused-sessions", str(_CHECK_SESSIONS_MILLISECONDS)]
    sys.argv = ["panel", "serve", *arguments, *_prepare_login(options.others), *options.others]
    main()


def _prepare_login(others: list[str]) -> list[str]:
    """The flags that a login needs and that the operator has left out."""
    from dashboard.page import workarounds

    parser = ArgumentParser(add_help=False, allow_abbrev=False)
    for name in ("basic-auth", "basic-login-template", "cookie-secret", "cookie-path", "prefix"):
        parser.add_argument(f"--{name}", nargs="?", default=os.environ.get(f"PANEL_{name.upper().replace('-', '_')}"))
    given, _ = parser.parse_known_args(others)
    workarounds.stay_in_the_app_after_login(given.prefix or "")
    flags: list[str] = []
    if not given.basic_auth:
        return flags
    if not given.basic_login_template:  # Panel's own form has a logo on another host
        flags += ["--basic-login-template", str(solver.ASSETS / "login.html")]
        workarounds.keep_links_through_the_login()
    if not given.cookie_secret:
        flags += ["--cookie-secret", secrets.token_hex(_SECRET_BYTES)]
        print("fracwave: without --cookie-secret, a restart signs everyone out.", file=sys.stderr)
    if given.prefix and not given.cookie_path:  # or two prefixes on one host would sign each other out
        flags += ["--cookie-path", "/" + given.prefix.strip("/")]
    return flags
