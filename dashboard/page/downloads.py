"""Files on their way to the visitor."""

import math
from collections.abc import Callable

from dashboard.page.components import Bridge
from dashboard.work.pool import Job
from dashboard.work.visit import Visit


class Downloads:
    def __init__(self, visit: Visit, bridge: Bridge) -> None:
        self.task, self.send = visit.download, bridge.download
        visit.updates.follow(self._deliver, self.task.param.result)

    def make(self, job: Callable[[], Job]) -> None:
        """Run a job that yields a file's name and bytes, and send the file when it is ready."""
        self.task.request(job, math.inf)

    def _deliver(self) -> None:
        if self.task.result is not None:
            self.send(*self.task.result)
            self.task.result = None
