"""`make bench` runs every benchmark; `make bench FLAGS="speed rival"` runs some. None is a test."""

import argparse
import importlib
import platform

from tabulate import tabulate

NAMES = (
    "speed",
    "rival",
    "wider",
    "release",
    "patterns",
    "systems",
    "estimate",
    "overhead",
    "fit",
    "latency",
    "load",
    "watching",
)

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"any of: {', '.join(NAMES)}")
    names = parser.parse_args().names or NAMES
    if unknown := set(names) - set(NAMES):
        parser.error(f"{', '.join(unknown)} is not one of: {', '.join(NAMES)}")
    print(f"Python {platform.python_version()} on {platform.system()} {platform.machine()}")
    for name in names:
        module = importlib.import_module(f"tests.benchmarks.{name}")
        print(
            f"\n{module.__doc__}\n",
            tabulate(module.rows(), ["Case", "Target", "Measured"], "github"),
            sep="\n",
            flush=True,
        )
