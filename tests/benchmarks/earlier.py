"""An earlier release, from the history, in a process of its own."""

import json
import os
import subprocess
import sys
import tarfile
import tempfile
from contextlib import contextmanager
from io import BytesIO

import numpy as np

import solver
from tests.support import ROOT

RELEASE = "9d61c4f"
PROGRAM = """
import json, sys, time, solver
for line in sys.stdin:
    run, started = solver.loads(json.loads(line)), time.process_time()
    u = solver.solve(*run).u[-1]
    print(json.dumps([time.process_time() - started, u.tolist()]), flush=True)
"""


@contextmanager
def solving_in(folder):
    """A function from a problem and its numerics to the seconds of that folder's solve, and its final values."""
    settings = os.environ | {"OPENBLAS_NUM_THREADS": "1", "FRACWAVE_THREADS": "1"}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", PROGRAM], cwd=folder, env=settings, **pipes) as process:

        def solve(problem, numerics):
            print(json.dumps(solver.dumps(problem, numerics)), file=process.stdin, flush=True)
            seconds, u = json.loads(process.stdout.readline())
            return seconds, np.array(u)

        yield solve


@contextmanager
def released():
    """The same for the release."""
    archive = subprocess.check_output(["git", "archive", RELEASE, "solver", "assets"], cwd=ROOT)
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=BytesIO(archive)) as files:
            files.extractall(folder)
        with solving_in(folder) as solve:
            yield solve
