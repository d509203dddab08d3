"""Quick copies of Bokeh and HoloViews objects. These lean on private parts, and each has a test in test_copies.py.

Each is tried once on a sample. If a new version has changed what it leans on, the slow public way is taken instead.
"""

from collections import defaultdict
from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import Any

import holoviews as hv
import numpy as np
from bokeh.document import Document
from bokeh.model import Model
from bokeh.models import ColumnDataSource, Line, Plot

_STORES = ("_property_values", "_unstable_default_values")
_MUTABLE = (dict, list, set)


def copy_of_figure(figure: Any, render: Callable[[], Any]) -> Any:
    """A figure like this one that shares nothing with it. `render` makes one the slow way."""
    return copy_of_model(figure, {}) if _can_copy_models() else render()


def with_data(element: Any, data: Any) -> Any:
    """An element like this one with other data, in its own format. A new one costs a millisecond, mostly in Param."""
    if _can_swap_data():
        return _swapped(element, data)
    return element.clone(data, id=element.id, datatype=[element.interface.datatype])


def copy_of_model(value: Any, copies: dict[int, Any]) -> Any:
    """A model and all below it, without a document. Bokeh's constructors would check every default again."""
    if isinstance(value, dict):
        return {key: copy_of_model(each, copies) for key, each in value.items()}
    if isinstance(value, list | set):
        items = [copy_of_model(each, copies) for each in value]
        return items if isinstance(value, list) else set(items)
    if not isinstance(value, Model):
        return value
    if id(value) not in copies:
        copy = copies[id(value)] = object.__new__(type(value))
        fresh = {
            "_id": import_module("bokeh.util.serialization").make_id(),
            "_callbacks": {},
            "_event_callbacks": defaultdict(list),
            "_unstable_themed_values": {},
        }
        vars(copy).update(vars(value), **fresh, _document=None, _temp_document=None)
        for store in _STORES:
            vars(copy)[store] = {name: _owned(each, copy, name, copies) for name, each in vars(value)[store].items()}
    return copies[id(value)]


def _owned(value: Any, owner: Any, name: str, copies: dict[int, Any]) -> Any:
    """A list or a dictionary tells its model when it changes."""
    copy = copy_of_model(value, copies)
    if hasattr(value, "_register_owner"):
        copy = type(value)(copy)
        copy._register_owner(owner, owner.lookup(name))
    return copy


def _swapped(element: Any, data: Any) -> Any:
    copy = object.__new__(type(element))
    vars(copy).update(vars(element), data=data, original=element)  # whose options last as long as it does
    return copy


@cache
def _can_copy_models() -> bool:
    """Whether a copy is whole, shares nothing that can change, and tells its document of its own changes alone."""
    original, document, changed = Plot(), Document(), []
    original.add_glyph(ColumnDataSource({"x": [0], "y": [1]}), Line(x="x", y="y"))
    try:
        copy = copy_of_model(original, {})
        shared = [name for name, value in vars(copy).items() if value is vars(original)[name]]
        if any(isinstance(vars(copy)[name], _MUTABLE) for name in shared):
            return False
        document.add_root(copy)
        document.to_json()
        document.on_change(lambda event: changed.append(event.model))
        copy.renderers.pop()
        has_own_ids = {each.id for each in copy.references()}.isdisjoint(each.id for each in original.references())
    except Exception:  # noqa: BLE001 - there is no telling how other insides would fail
        return False
    return has_own_ids and changed == [copy] and len(original.renderers) == 1 and original.document is None


@cache
def _can_swap_data() -> bool:
    empty, values = hv.Curve(([], []), datatype=["dictionary"]), np.arange(3.0)
    try:
        empty.range("y")  # were this remembered, a copy would inherit it
        curve = _swapped(empty, {"x": values, "y": values})
        return bool(len(curve) == len(values) and curve.range("y") == (0, 2) and len(empty) == 0)
    except Exception:  # noqa: BLE001 - there is no telling how other insides would fail
        return False
