"""Each test fails when Bokeh or HoloViews changes what a quick copy leans on."""

import holoviews as hv
import holoviews.plotting.bokeh
import numpy as np
from bokeh.document import Document
from bokeh.plotting import figure

from dashboard.charts.copies import copy_of_model, with_data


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


def test_an_element_with_other_data_draws_them_in_its_own_style():
    empty = hv.Curve(([], []), datatype=["dictionary"]).opts(color="pink", backend="bokeh")
    (drawn,) = hv.render(with_data(empty, {"x": np.arange(3), "y": np.ones(3)}), backend="bokeh").renderers
    assert (drawn.glyph.line_color, list(drawn.data_source.data["y"]), len(empty)) == ("pink", [1, 1, 1], 0)
