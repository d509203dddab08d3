"""Each test fails when Panel changes what a workaround leans on. Then mend the workaround, or drop it.

The login is tested in test_login.py and in tests/browser/test_deploying.py.
"""

import asyncio
import gc
import inspect
import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import panel as pn
import panel_material_ui as pmui
import pytest
from bokeh.core.property.descriptors import PropertyDescriptor
from bokeh.document import Document
from bokeh.models import Title
from bokeh.server.connection import ServerConnection
from bokeh.server.protocol_handler import ProtocolHandler
from bokeh.server.session import ServerSession
from panel import auth
from panel.io import document as panel_document
from panel.io import resources
from panel.io.server import DocHandler

from dashboard.page import workarounds
from dashboard.page.mailbox import turn_to_build
from tests.support import ROOT


def test_a_queued_message_is_sent(monkeypatch):
    document, scheduled = Document(), []
    assert not workarounds.send_queued_messages(document)
    if pn.__version__.startswith("1.9."):  # later versions have no such queue
        assert "_WRITE_MSGS" in inspect.getsource(panel_document.schedule_write_events)
        assert len(inspect.signature(panel_document.schedule_write_events).parameters) == 3
    monkeypatch.setattr(panel_document, "schedule_write_events", lambda a, b, c: scheduled.append(a), raising=False)
    monkeypatch.setattr(panel_document, "_WRITE_MSGS", {document: {"connection": ["message"]}}, raising=False)
    assert workarounds.send_queued_messages(document)
    assert scheduled == [document]


def test_a_sliders_entries_skip_the_document_and_other_changes_do_not(monkeypatch):
    calls, handler = [], ProtocolHandler()
    connection = SimpleNamespace(_socket=SimpleNamespace(handler=handler))
    session = SimpleNamespace(_subscribed_connections=[connection])
    document = SimpleNamespace(session_context=SimpleNamespace(session=session))
    assert handler._handlers["PATCH-DOC"] == ServerSession.patch
    assert "self._subscribed_connections" in inspect.getsource(ServerSession.subscribe)
    assert "self._socket" in inspect.getsource(ServerConnection.__init__)
    assert len(inspect.signature(ServerSession.patch).parameters) == 2

    async def patch(message, connection):
        calls.append("patch")

    monkeypatch.setattr(ServerSession, "patch", patch)
    handler._handlers["PATCH-DOC"] = patch
    workarounds.skim_entries(document, calls.append, lambda: calls.append("before"))
    for attribute in ("entered", "value"):
        message = SimpleNamespace(content={"events": [{"attr": attribute, "new": "1 a 2"}]})
        asyncio.run(handler._handlers["PATCH-DOC"](message, connection))
    assert calls == ["1 a 2", "before", "patch"]


def test_resources_that_are_listed_once_are_the_same(monkeypatch):
    expected = resources.Resources(mode="server").js_files
    monkeypatch.setattr(resources.Resources, "extra_resources", resources.Resources.extra_resources)
    workarounds.list_resources_once()
    assert [resources.Resources(mode="server").js_files for _ in range(2)] == [expected] * 2
    assert "self.extra_resources(" in inspect.getsource(resources.Resources.js_files.fget)


def test_garbage_is_collected_once_for_many_visits(monkeypatch):
    collections = []
    monkeypatch.setattr(panel_document, "_garbage_collect", panel_document._garbage_collect)
    monkeypatch.setattr(workarounds, "gc", SimpleNamespace(collect=lambda: collections.append(1)))
    workarounds.collect_garbage_when(lambda: True)

    async def end_visits():
        for _ in range(3):
            panel_document._garbage_collect()
        await asyncio.sleep(0)

    asyncio.run(end_visits())
    assert collections == [1]
    assert "_garbage_collect" in inspect.getsource(panel_document._destroy_document)


def test_a_page_lets_go_of_the_busy_flag():
    def watchers():
        return len(pn.state.param.watchers.get("busy", {}).get("value", []))

    gc.collect()  # or earlier pages might let go meanwhile
    before, page = watchers(), pmui.Page()
    assert watchers() > before
    workarounds.ignore_busy_flag(page)
    page.get_root(Document())
    assert watchers() == before


def test_text_that_is_typed_but_not_entered_is_replaced():
    box = pmui.TextInput(error_state=True)
    workarounds.replace_text(box, "")
    box.value_input = "typed"
    workarounds.replace_text(box, "")
    assert (box.value, box.value_input, box.error_state) == ("", "", False)


def test_the_page_reads_the_theme_before_it_restyles_plots():
    document = Document()
    workarounds.keep_own_plot_style(document)
    script = (Path(pmui.__file__).parent / "utils.js").read_text(encoding="utf-8")
    for part in ("Axis", "ColorBar", "Grid", "Legend", "Title"):
        assert re.search(rf'!has_custom_theme\(custom_theme, [^)]*"{part}"', script)
    assert '!custom_theme.includes("Plot")' in script
    assert "Axis" in document.theme._json["attrs"]


def test_style_sheets_come_from_this_server():
    def addresses(document):
        return [sheet.url for sheet in pn.Column().get_root(document).stylesheets if hasattr(sheet, "url")]

    assert any(url.startswith("http") for url in addresses(Document()))
    workarounds.serve_styles_ourselves(document := Document())
    assert not any(url.startswith("http") for url in addresses(document))


@pytest.mark.parametrize("change", ["removed", "given other arguments"])
def test_each_steps_aside_when_panel_has_changed(change, monkeypatch):
    def other(a, b, c, d, e):
        raise AssertionError("it was called in the old way")

    parts = [
        (panel_document, "schedule_write_events"),
        (panel_document, "_garbage_collect"),
        (resources.Resources, "extra_resources"),
        (auth, "_validate_next_url"),
        (auth.BasicLoginHandler, "_validate"),
        (ServerSession, "patch"),
    ]
    handler, document = ProtocolHandler(), Document()
    monkeypatch.setattr(panel_document, "_WRITE_MSGS", {document: ["message"]}, raising=False)
    for owner, name in parts:
        monkeypatch.setattr(owner, name, other, raising=False)
        if change == "removed":
            monkeypatch.delattr(owner, name)
    connection = SimpleNamespace(_socket=SimpleNamespace(handler=handler))
    served = SimpleNamespace(
        session_context=SimpleNamespace(session=SimpleNamespace(_subscribed_connections=[connection]))
    )
    before = [dict(vars(owner)) for owner, _ in parts], dict(handler._handlers)

    assert not workarounds.send_queued_messages(document)
    for each in (served, object()):
        workarounds.skim_entries(each, print, print)
    workarounds.serve_styles_ourselves(object())
    workarounds.list_resources_once()
    workarounds.collect_garbage_when(bool)
    workarounds.stay_in_the_app_after_login("")
    workarounds.keep_links_through_the_login()
    assert ([dict(vars(owner)) for owner, _ in parts], handler._handlers) == before


def test_no_other_file_imports_or_sets_a_private_name():
    private = re.compile(
        r"^from (panel|bokeh|holoviews|param)\S* import .*\b_[a-zA-Z]|\b(?!self\.|solver\.|fracwave\.|os\.)\w+\._[a-z]",
        re.MULTILINE,
    )
    files = (ROOT / "dashboard").rglob("*.py")
    leaning = {file.name for file in files if private.search(file.read_text(encoding="utf-8"))}
    assert leaning == {"workarounds.py", "copies.py"}


def test_plain_defaults_are_worked_out_once_and_the_rest_are_left_alone(monkeypatch):
    work_out, asked = PropertyDescriptor._get_default, []
    monkeypatch.setattr(PropertyDescriptor, "_get_default", lambda a, b: asked.append(a.name) or work_out(a, b))
    workarounds.remember_plain_defaults()
    one, other = Title(), Title()
    assert (one.text_font_size, other.text_font_size, asked.count("text_font_size")) == ("13px", "13px", 1)
    other.apply_theme({"text_font_size": "20px"})
    one.tags.append("mine")
    assert (one.text_font_size, other.text_font_size, other.tags) == ("13px", "20px", [])


def test_pages_are_built_one_at_a_time_with_the_event_loop_free_between(monkeypatch):
    events = []

    async def build(name):
        events.append(name)

    async def visit():
        async def answer():
            await asyncio.sleep(0)
            events.append("answer")

        await asyncio.gather(DocHandler.get("first"), DocHandler.get("second"), answer())

    assert callable(DocHandler.get)
    monkeypatch.setattr(DocHandler, "get", build)
    monkeypatch.setattr("dashboard.page.mailbox._BUILDING", asyncio.Lock())
    workarounds.build_pages_within(turn_to_build)
    with ThreadPoolExecutor(1) as thread:  # a browser test may have left a loop running on this one
        thread.submit(asyncio.run, visit()).result()
    assert events == ["first", "answer", "second"]
