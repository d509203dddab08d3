"""One visitor's background work. In each task the latest request wins."""

import pickle
import threading
from collections.abc import Callable
from functools import partial
from typing import Any

import param

import solver
from dashboard.model.updates import Post
from dashboard.results.identity import same
from dashboard.work.pool import Job, Pool, after


class Runner:
    """`post` may be called from any thread, and runs a function later on the visitor's own.

    `revision` counts the changes to the problem on screen. Each result is stamped with the one that it was asked for.
    """

    def __init__(self, pool: Pool, post: Post) -> None:
        self.pool, self.post, self.limits = pool, post, pool.limits
        self.visitor, self.revision = object(), 0
        self.tasks: list[Task] = []

    def later(self, seconds: float, function: Callable[[], None]) -> None:
        after(seconds, partial(self.post, function))

    def task(self) -> "Task":
        self.tasks.append(Task(self))
        return self.tasks[-1]

    def close(self) -> None:
        for task in self.tasks:
            task.leave()


class _News:
    """What a running job has reported since the visitor last had a turn. Of each kind only the newest is kept."""

    def __init__(self) -> None:
        self._lock, self._reports = threading.Lock(), dict[str, Any]()

    def add(self, kind: str, value: Any) -> bool:
        """Says whether it is the first, and so needs a turn."""
        with self._lock:
            is_first, self._reports[kind] = not self._reports, value
            return is_first

    def take(self) -> dict[str, Any]:
        with self._lock:
            reports, self._reports = self._reports, {}
            return reports


class Task(param.Parameterized):
    result = param.Parameter(doc="The latest result. It stays when a later job waits or fails.")
    fresh = param.Boolean(False, doc="Whether the result belongs to the latest request.")
    unfinished = param.Boolean(False, doc="Whether the result is a draft for the latest request. Then it is not fresh.")
    revision = param.Integer(0, doc="The revision of the problem that the result belongs to.")
    phase = param.Selector(objects=["idle", "waiting", "running", "done", "failed"], doc="'waiting' is for Run.")
    progress = param.Number(0.0)
    failure = param.Parameter(doc="The ProblemError of a failed phase.")

    def __init__(self, runner: Runner) -> None:
        super().__init__()
        self.runner = runner
        self.job: Job | None = None
        self.asked_at = runner.revision
        self._news: _News | None = None  # of the job that is being listened to
        self._leave: Callable[[], None] | None = None

    @property
    def is_live(self) -> bool:
        """Whether a job is running that is quick enough to wait for."""
        return self.phase == "running" and self.job is not None and self.job.seconds <= self.runner.limits.live_seconds

    @property
    def is_current(self) -> bool:
        """Whether the result answers the latest request, and that was made for the problem as it now stands."""
        return bool(self.fresh and self.revision == self.runner.revision)

    @property
    def is_current_draft(self) -> bool:
        """Whether the result is a part of the answer for the problem as it now stands."""
        return bool(self.unfinished and self.revision == self.runner.revision)

    def confirm(self) -> None:
        """Declare that the job, and any result that it has given, hold for the problem as it now stands."""
        self.asked_at = self.runner.revision
        if self.fresh or self.unfinished:
            self.revision = self.asked_at

    def request(self, make: Callable[[], Job], patience: float | None = None) -> None:
        """Make a job, and run it unless it would take over `patience` seconds. Making it may refuse it."""
        self.asked_at = self.runner.revision
        try:
            job = make()
        except solver.ProblemError as error:
            self.clear(error.with_traceback(None))
            return
        if self._has(job) and self.phase in ("running", "done"):
            self.confirm()
            return
        self.leave()
        self.job = job
        self.unfinished = False
        if job.seconds <= (self.runner.limits.live_seconds if patience is None else patience):
            self.run()
        else:
            self.param.update(phase="waiting", fresh=False, failure=None)

    def _has(self, job: Job) -> bool:
        if self.job is None or not (job.shared and self.job.shared):
            return False
        return same((job.function, job.arguments), (self.job.function, self.job.arguments))

    def run(self) -> None:
        if self.job is not None:
            self.leave()
            self._news = news = _News()
            self.param.update(phase="running", fresh=False, progress=0.0, failure=None)
            self._leave = self.runner.pool.submit(self.job, self.runner.visitor, partial(self._hear, news))

    def stop(self) -> None:
        if self.phase == "running":
            self.leave()
            self.phase = "waiting"

    def clear(self, failure: solver.ProblemError | None = None) -> None:
        self.leave()
        self.job = None
        self.param.update(
            phase="failed" if failure else "idle", fresh=False, unfinished=False, progress=0.0, failure=failure
        )

    def drop_result(self) -> None:
        """A job that runs or waits goes on. One that is done is forgotten too, so that it can be asked for again."""
        if self.phase == "done":
            self.clear()
        self.param.update(result=None, fresh=False, unfinished=False)

    def leave(self) -> None:
        if self._leave:
            self._leave()
        self._news = self._leave = None

    def _hear(self, news: _News, kind: str, value: Any) -> None:
        if kind not in ("progress", "draft"):
            self.runner.post(partial(self._take, news, kind, value))
        elif news.add(kind, value):
            self.runner.later(self.runner.pool.pace.reserve(), partial(self._catch_up, news))

    def _catch_up(self, news: _News) -> None:
        for kind, value in news.take().items():
            if self.phase == "running" and not (kind == "draft" and self.fresh):  # a result may have overtaken it
                self._take(news, kind, value)

    def _take(self, news: _News, kind: str, value: Any) -> None:
        if news is not self._news:
            return
        if kind == "progress":
            self.progress = value
        elif kind in ("item", "draft"):  # each visitor unpickles a copy of their own
            is_item = kind == "item"
            self.param.update(result=pickle.loads(value), fresh=is_item, unfinished=not is_item, revision=self.asked_at)
        else:
            self._leave = None
            self.param.update(phase=kind, failure=value)
