"""Each test fails when Bokeh or HoloViews changes what a quick copy leans on."""

import holoviews as hv
import holoviews.plotting.bokeh
import numpy as np
import pytest
from bokeh.document import Document
from bokeh.plotting import figure

from dashboard.charts import copies
from dashboard.charts.copies import copy_of_figure, copy_of_model, with_data


def test_a_copied_figure_is_whole_shares_nothing_and_reports_its_changes():
    original = figure(title="mine")
    original.line([0, 1], [2, 3])
    copy, document, changes = copy_of_model(original, {}), Document(), []
    assert vars(copy).keys() == vars(original).keys()
    assert not {each.id for each in copy.references()} & {each.id for each in original.references()}
    document.add_root(copy)
    (loaded,) = Document.from_json(document.to_json(deferred=False)).roots
    assert (loaded.title.text, loaded.renderers[0].data_source.data["y"]) == ("mine", [2, 3])
    document.on_change(lambda event: changes.append(event.model))
    copy.renderers.append(copy.renderers[0])
    copy.title.text = "changed"
    assert changes == [copy, copy.title]
    assert (len(original.renderers), original.title.text, original.document) == (1, "mine", None)


@pytest.mark.parametrize("is_quick", [True, False])
def test_an_element_with_other_data_draws_them_in_its_own_style(is_quick, monkeypatch):
    monkeypatch.setattr(copies, "_can_swap_data", lambda: is_quick)
    empty = hv.Curve(([], []), datatype=["dictionary"]).opts(color="pink", backend="bokeh")
    (drawn,) = hv.render(with_data(empty, {"x": np.arange(3), "y": np.ones(3)}), backend="bokeh").renderers
    assert (drawn.glyph.line_color, list(drawn.data_source.data["y"]), len(empty)) == ("pink", [1, 1, 1], 0)


def test_the_quick_ways_apply_to_these_versions():
    assert copies._can_copy_models() and copies._can_swap_data()


@pytest.mark.parametrize("stores", [("_renamed",), ()], ids=["a store is renamed", "a store is unknown"])
def test_a_figure_is_rendered_again_when_bokeh_has_changed(stores, monkeypatch):
    monkeypatch.setattr(copies, "_STORES", stores)
    monkeypatch.setattr(copies, "_can_copy_models", copies._can_copy_models.__wrapped__)
    assert copy_of_figure(figure(), lambda: "rendered again") == "rendered again"
