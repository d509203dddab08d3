"""What the workers compute. Each job is a generator function, and none imports Panel."""

from collections.abc import Callable

Progress = Callable[[float], None]
