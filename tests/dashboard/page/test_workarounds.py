"""Each test fails when Panel changes what a workaround leans on. Then mend the workaround, or drop it."""

import inspect
import re
from pathlib import Path

import panel as pn
import panel_material_ui as pmui
from bokeh.document import Document
from panel.io import document as panel_document

from dashboard.page import workarounds
from tests.support import ROOT


def test_a_queued_message_is_sent(monkeypatch):
    document, scheduled = Document(), []
    monkeypatch.setattr(workarounds, "schedule_write_events", lambda *arguments: scheduled.append(arguments))
    assert not workarounds.send_queued_messages(document)
    monkeypatch.setitem(panel_document._WRITE_MSGS, document, {"connection": ["message"]})
    assert workarounds.send_queued_messages(document)
    inspect.signature(panel_document.schedule_write_events).bind(*scheduled[0])
    assert "_WRITE_MSGS" in inspect.getsource(panel_document.schedule_write_events)


def test_a_slider_answers_sooner_than_panel_would():
    slider = pmui.EditableFloatSlider()
    before = slider._debounce
    workarounds.answer_at_once(slider)
    assert slider._debounce < before
    assert "self._debounce" in inspect.getsource(type(slider)._server_change)


def test_a_page_lets_go_of_the_busy_flag():
    def watchers():
        return len(pn.state.param.watchers.get("busy", {}).get("value", []))

    before, page = watchers(), pmui.Page()
    assert watchers() > before
    workarounds.ignore_busy_flag(page)
    assert watchers() == before


def test_the_page_reads_the_theme_before_it_restyles_plots():
    document = Document()
    workarounds.keep_own_plot_style(document)
    script = (Path(pmui.__file__).parent / "utils.js").read_text(encoding="utf-8")
    for part in ("Axis", "ColorBar", "Grid", "Legend", "Title"):
        assert re.search(rf'!has_custom_theme\(custom_theme, [^)]*"{part}"', script)
    assert '!custom_theme.includes("Plot")' in script
    assert "Axis" in document.theme._json["attrs"]


def test_panel_serves_plotly_where_the_page_asks():
    path = workarounds.bundled_plotly().removeprefix("static/extensions/panel/")
    assert "plotly.js" in (pn.io.resources.DIST_DIR / path).read_text(encoding="utf-8")[:100]


def test_no_other_file_imports_or_sets_a_private_name():
    private = re.compile(
        r"^from (panel|bokeh|holoviews|param)\S* import .*\b_[a-zA-Z]|\b(?!self\.|solver\.|os\.)\w+\._[a-z]",
        re.MULTILINE,
    )
    assert [
        file.name for file in (ROOT / "dashboard").rglob("*.py") if private.search(file.read_text(encoding="utf-8"))
    ] == ["workarounds.py"]
