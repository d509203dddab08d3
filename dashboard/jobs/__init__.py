"""What the workers compute. Each job is a generator function; none imports Panel or returns more than a screen shows."""

from collections.abc import Callable

Progress = Callable[[float], None]
