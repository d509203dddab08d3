"""Pacing a visitor's hand: one change is worked on at a time, and meanwhile only the newest waits."""

import time
from collections.abc import Callable, Hashable
from functools import partial

import param

from dashboard.model.updates import Updates
from dashboard.work.tasks import Runner, Task

_LEAST_PAUSE = 0.15  # seconds without a change before the hand counts as resting; a drag sends several in that time
_PAUSE_PER_TURN = 1.5  # times what the last turn took, since the next value cannot come sooner than that
_LONGEST_WAIT = 1.0  # seconds, after which a change passes even if the last is unanswered


class Gate(param.Parameterized):
    """A change passes when the `tasks` on show have answered the last one. So load lowers the frame rate alone."""

    resting = param.Boolean(True, doc="Whether the hand has paused. What a drag can do without waits for this.")
    answers = param.Integer(0, doc="How many turns have been answered.")
    turns = param.Integer(0, doc="How often changes have passed.")

    def __init__(self, runner: Runner, updates: Updates) -> None:
        super().__init__()
        self.runner = runner
        self.tasks: list[Task] = []
        self._waiting: dict[Hashable, Callable[[], object]] = {}
        self._passed_at, self._is_open = 0.0, True
        self._look_again = updates.follow(partial(runner.post, self._advance), self.param.turns)

    def wait_for(self, task: Task) -> None:
        """A task that is not running holds nothing up, so a view need not take its own back."""
        if task not in self.tasks:
            self.tasks.append(task)
            task.param.watch(self._notice, ["phase", "progress"])

    def _notice(self, *events: object) -> None:
        if not self._is_open:
            self._look_again.mark()

    def offer(self, key: Hashable, change: Callable[[], object]) -> None:
        """A change replaces any that waits under the same key."""
        self._waiting[key] = change
        if self._is_open:
            self._is_open = False
            self.runner.post(self.let_through)

    def let_through(self) -> None:
        """Make the changes that wait, now."""
        if self._waiting:
            changes, self._waiting, self._passed_at = self._waiting, {}, time.monotonic()
            self.param.update(resting=False, turns=self.turns + 1)
            for change in changes.values():
                change()

    def _advance(self) -> None:
        took = time.monotonic() - self._passed_at
        if self._is_open or (any(task.is_live for task in self.tasks) and took < _LONGEST_WAIT):
            return
        self.answers += 1
        if self._waiting:
            self.let_through()
        else:  # on a busy server the pause is longer, which lets the others' last values go first
            self._is_open = True
            pause = min(max(_LEAST_PAUSE, _PAUSE_PER_TURN * took), _LONGEST_WAIT)
            self.runner.later(pause, partial(self._rest, self.turns))

    def _rest(self, turn: int) -> None:
        self.resting = self.resting or (self._is_open and turn == self.turns)
