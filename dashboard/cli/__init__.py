"""The `fracwave` command. Only `serve` and `--plot` import a plotting library."""

import argparse
import os
import sys
from collections.abc import Sequence
from importlib.metadata import version
from typing import NoReturn

import solver
from dashboard.cli import compute, fit, presets, serve, sweep


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}. See '{self.prog} --help'.\n")


def main(arguments: Sequence[str] | None = None) -> int:
    parser = _Parser(prog="fracwave", description="Time-fractional diffusion-wave equations in 1D and 2D.")
    parser.add_argument("--version", action="version", version=f"fracwave {version('fracwave')}")
    commands = parser.add_subparsers(dest="command", required=True)
    for module in (serve, compute, sweep, fit, presets):
        module.add_commands(commands)
    options, others = parser.parse_known_args(arguments)
    if others and options.command != "serve":
        parser.error(f"unrecognized arguments: {' '.join(others)}")
    options.others = others
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="replace")  # a Windows pipe has no Greek letters
    try:
        status = int(options.run(options) or 0)
        sys.stdout.flush()
        return status
    except BrokenPipeError:  # the reader, such as `head`, has all it wants
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except solver.ProblemError as error:
        print(f"fracwave: {error}", file=sys.stderr)
        return 2
    except MemoryError:
        print("fracwave: out of memory. Use a smaller grid, or keep fewer frames.", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("fracwave: interrupted.", file=sys.stderr)
        return 130
