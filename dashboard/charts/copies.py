"""Quick copies of Bokeh and HoloViews objects. These lean on private parts, and each has a test in test_copies.py."""

from collections import defaultdict
from typing import Any

from bokeh.core.property.wrappers import PropertyValueContainer
from bokeh.model import Model
from bokeh.util.serialization import make_id

_STORES = ("_property_values", "_unstable_default_values")


def copy_of_model(value: Any, copies: dict[int, Any]) -> Any:
    """A model and all below it, without a document. Bokeh's constructors would check every default again."""
    if isinstance(value, dict):
        return {key: copy_of_model(each, copies) for key, each in value.items()}
    if isinstance(value, list | set):
        return (list if isinstance(value, list) else set)(copy_of_model(each, copies) for each in value)
    if not isinstance(value, Model):
        return value
    if id(value) not in copies:
        copy = copies[id(value)] = object.__new__(type(value))
        fresh = {
            "_id": make_id(),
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
    if isinstance(value, PropertyValueContainer):
        copy = type(value)(copy)
        copy._register_owner(owner, owner.lookup(name))
    return copy


def with_data(element: Any, data: Any) -> Any:
    """An element like this one with other data, in its own format. A new one costs a millisecond, mostly in Param."""
    copy = object.__new__(type(element))
    vars(copy).update(vars(element), data=data, original=element)  # whose options last as long as it does
    return copy
