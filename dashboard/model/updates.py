"""Running what depends on parameters.

Param's own watchers run at once, and once for each change. A lesson's step changes dozens of parameters, and a drag
changes one many times, so here each dependent is only marked, and all that are marked run once in the next pass.
"""

import logging
from collections.abc import Callable
from typing import Any

import param

Post = Callable[[Callable[[], None]], object]


def named_by(method: Any) -> list[param.Parameter]:
    """The parameters in a method's `param.depends`."""
    named = method.__self__.param.method_dependencies(method.__name__, intermediate=False)
    return [each.inst.param[each.name] for each in named]


class Dependent:
    """A function that runs after any of some parameters has changed, until it is closed."""

    def __init__(self, updates: "Updates", function: Callable[[], object], parameters: list[param.Parameter]) -> None:
        self.updates, self.function, self.is_due = updates, function, False
        self._watchers = [(each.owner, each.owner.param.watch(self.mark, each.name)) for each in parameters]

    def mark(self, *events: Any) -> None:
        self.is_due = True
        self.updates.ask()

    def close(self) -> None:
        for owner, watcher in self._watchers:
            owner.param.unwatch(watcher)
        self.updates.dependents.remove(self)


class Updates(param.Parameterized):
    """`post` runs a function later, on the visitor's own thread. Dependents run in the order they were added."""

    failures = param.Integer(0, doc="How often a dependent has raised an exception.")

    def __init__(self, post: Post) -> None:
        super().__init__()
        self.post = post
        self.dependents: list[Dependent] = []
        self._is_asked = False

    def follow(self, function: Callable[[], object], *parameters: param.Parameter) -> Dependent:
        """Run a function after each change of some parameters."""
        self.dependents.append(Dependent(self, function, list(parameters)))
        return self.dependents[-1]

    def start(self, method: Any) -> Dependent:
        """Run a method in the next pass, and after each change of what its `param.depends` names."""
        dependent = self.follow(method, *named_by(method))
        dependent.mark()
        return dependent

    def ask(self) -> None:
        if not self._is_asked:
            self._is_asked = True
            self.post(self._run)

    def _run(self) -> None:
        while due := next((each for each in self.dependents if each.is_due), None):
            due.is_due = False
            try:
                due.function()
            except Exception:  # a fault of ours in one view must not freeze the controls that lead away from it
                logging.getLogger(__name__).exception("%s failed", due.function)
                self.failures += 1
        self._is_asked = False
