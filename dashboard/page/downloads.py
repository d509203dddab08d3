"""Files on their way to the visitor."""

import math
from collections.abc import Callable

from dashboard.page.components import Bridge
from dashboard.work.pool import Job
from dashboard.work.tasks import Task


class Downloads:
    def __init__(self, task: Task, bridge: Bridge) -> None:
        self.task, self.send = task, bridge.download

    def make(self, job: Callable[[], Job]) -> None:
        """Run a job that yields a file's name and bytes, and send the file when it is ready."""
        self.task.request(job, math.inf)

    def refresh(self) -> None:
        if self.task.result is not None:
            self.send(*self.task.result)
            self.task.result = None
