"""Each chart is a function from a result to HoloViews elements. The page, notebooks and files all call the same one."""

from collections.abc import Callable
from typing import Any

# A HoloViews Overlay, or a Surface.
Chart = Any
# A chart's function with its arguments. Unlike a chart, it can be sent to a worker without losing its options.
Recipe = Callable[[], Chart]
