"""Real servers on loopback."""

import os
import re
import socket
import subprocess
import sys
import tempfile
import urllib.request
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from tests.support import ROOT, wait_for

FRACWAVE = [sys.executable, "-m", "dashboard.cli"]
DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def fracwave(*arguments, **options):
    return subprocess.run([*FRACWAVE, *map(str, arguments)], capture_output=True, text=True, cwd=ROOT, **options)


@dataclass
class Server:
    process: subprocess.Popen
    port: int
    log: Path

    @property
    def url(self):
        return f"http://127.0.0.1:{self.port}/"

    def faults(self):
        """Tracebacks in the log, but for Tornado's when a tab closes while it is being written to."""
        traces = self.log.read_text().split("Traceback (most recent call last):")[1:]
        raised = [(trace, re.search(r"^\S.*", trace, re.MULTILINE).group()) for trace in traces]
        return [trace for trace, error in raised if not re.match(r"tornado\.\w+\.(Stream|WebSocket)ClosedError", error)]


@contextmanager
def running(command, port, environment=None, cwd=ROOT):
    """A process, from when it listens on its port."""
    with tempfile.TemporaryDirectory() as folder, Path(folder, "log").open("wb") as log:
        process = subprocess.Popen(command, stdout=log, stderr=log, cwd=cwd, env=os.environ | (environment or {}))
        try:
            wait_for(lambda: process.poll() is not None or listening(port))
            assert process.poll() is None, Path(log.name).read_text()
            yield Server(process, port, Path(log.name))
        finally:
            process.terminate()
            try:
                process.wait(10)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()


def serving(*flags, port=None, command=(*FRACWAVE, "serve"), **options):
    port = port or free_port()
    return running([*command, "--port", str(port), *flags], port, **options)


@contextmanager
def cluster(folder, count, **environment):
    """The address of a Dask scheduler on loopback, and its servers: the scheduler, then the workers."""
    port, *worker_ports = (free_port() for _ in range(1 + count))
    address, dask = f"tcp://127.0.0.1:{port}", [sys.executable, "-m", "dask"]
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    environment["DASK_TEMPORARY_DIRECTORY"] = str(folder)
    with ExitStack() as stack:
        servers = [
            stack.enter_context(running([*dask, "scheduler", *local, "--port", str(port)], port, environment, folder))
        ]
        worker = [*dask, "worker", address, *local, "--no-nanny", "--nthreads", "1", "--worker-port"]
        servers += [stack.enter_context(running([*worker, str(each)], each, environment)) for each in worker_ports]
        yield address, servers
