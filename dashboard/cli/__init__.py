"""The `fracwave` command. Only `serve` and `--plot` import a plotting library."""

import argparse
import os
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from importlib.metadata import version
from typing import NoReturn

import solver
from dashboard.cli import compute, fit, presets, serve, sweep
from dashboard.cli.arguments import CLOSED_PIPE, INTERRUPTED


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}. See '{self.prog} --help'.\n")


@contextmanager
def _ending_as_by_ctrl_c() -> Iterator[None]:
    """Let `kill` and a batch system's time limit unwind the command, so that it clears its unfinished files."""
    if threading.current_thread() is not threading.main_thread():  # only that one may handle signals
        yield
        return
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


def _drop_output() -> None:
    """Python would try once more to print it when it exits, and complain."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def main(arguments: Sequence[str] | None = None) -> int:
    parser = _Parser(prog="fracwave", description="Time-fractional diffusion-wave equations in 1D and 2D.")
    parser.add_argument("--version", action="version", version=f"fracwave {version('fracwave')}")
    commands = parser.add_subparsers(dest="command", required=True)
    for module in (serve, compute, sweep, fit, presets):
        module.add_commands(commands)
    options, others = parser.parse_known_args(fit.with_signed_values(sys.argv[1:] if arguments is None else arguments))
    if others and options.command != "serve":
        parser.error(f"unrecognized arguments: {' '.join(others)}")
    options.others = others
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="replace")  # a Windows pipe has no Greek letters
    try:
        with nullcontext() if options.command == "serve" else _ending_as_by_ctrl_c():
            status = int(options.run(options) or 0)
        sys.stdout.flush()
        return status
    except BrokenPipeError:  # the reader, such as `head`, has all it wants
        _drop_output()
        return CLOSED_PIPE
    except OSError as error:  # such as output that is sent to a full disk
        try:
            sys.stdout.flush()
        except OSError:
            _drop_output()
        print(f"fracwave: {error}.", file=sys.stderr)
        return 2
    except solver.ProblemError as error:
        print(f"fracwave: {error}", file=sys.stderr)
        return 2
    except MemoryError:
        print("fracwave: out of memory. Use a smaller grid, or keep fewer frames.", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("fracwave: interrupted.", file=sys.stderr)
        return INTERRUPTED
