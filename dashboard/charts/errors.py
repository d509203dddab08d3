"""Where and when a solution is wrong."""

from dashboard.charts import Chart
from dashboard.charts.axes import Axes
from dashboard.charts.colours import RED, Kind
from dashboard.charts.solution import field_layers, label_of
from dashboard.results.errors import Errors

_STEEP_FALL = 30  # an early error so many times the final one would leave a linear map dark


def error_name(errors: Errors, relative: bool) -> str:
    return ("estimated " if errors.estimated else "") + ("relative error" if relative else "error")


def whose(errors: Errors) -> str:
    return f" in {label_of(errors.name)}" if errors.is_named else ""


def error_map(errors: Errors, relative: bool = False) -> Chart:
    name, worst, field = error_name(errors, relative), errors.worst(relative), errors.field
    if relative:
        field = (field.T / errors.sizes).T
    scale: Kind = "log" if worst.max() > _STEEP_FALL * worst[-1] else "rising"
    axes, layers = field_layers(errors.t, errors.axes, field, name, scale, errors.log_time)
    floor = " (dark: that or less)" if scale == "log" else ""
    return axes.chart(name.capitalize() + whose(errors) + floor, *layers, to_scale=len(errors.axes) == 2)


def error_history(errors: Errors, relative: bool = False) -> Chart:
    name = error_name(errors, relative)
    axes = Axes("t", name, log_x=errors.log_time, log_y=True)
    t, worst = errors.history[0][1:], errors.worst(relative)[1:]
    layer = axes.line(t, worst, colour=RED) if len(t) > 1 else axes.points(t, worst, colour=RED)
    return axes.chart(f"Largest {name}{whose(errors)} at each time", layer)
