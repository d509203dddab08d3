"""A visitor without a browser, who speaks Bokeh's protocol on a real websocket."""

import asyncio
import itertools
import json
import re
import time
import uuid

from tornado.httpclient import AsyncHTTPClient
from tornado.websocket import websocket_connect


def _objects(value):
    if isinstance(value, dict):
        yield value
    for part in value.values() if isinstance(value, dict) else value if isinstance(value, list) else ():
        yield from _objects(part)


class Visitor:
    def __init__(self):
        self.errors, self.labelled, self.keys, self.map_times = [], {}, {}, []
        self.bank, self.serial, self.is_complete = None, itertools.count(), False
        self.plotted = asyncio.Event()

    async def arrive(self, url, query=""):
        page = await AsyncHTTPClient().fetch(url + query, request_timeout=120)
        token = re.search(r'"token":"([^"]+)"', page.body.decode()).group(1)
        self.socket = await websocket_connect(
            url.replace("http", "ws") + "ws", subprotocols=["bokeh", token], max_message_size=2**28
        )
        await self._receive()
        self._send("PULL-DOC-REQ", {})
        self._learn(await self._receive())
        self._event({"type": "event", "name": "document_ready", "values": {"type": "map"}})
        self.listener = asyncio.create_task(self._listen())
        return self

    def _send(self, kind, content):
        for part in ({"msgid": uuid.uuid4().hex, "msgtype": kind}, {}, content):
            self.socket.write_message(json.dumps(part))

    def _event(self, event):
        self._send("PATCH-DOC", {"events": [{"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": event}]})

    async def _receive(self):
        if (first := await self.socket.read_message()) is None:
            return None
        header = json.loads(first)
        parts = [await self.socket.read_message() for _ in range(2 + 2 * header.get("num_buffers", 0))]
        self.buffers = parts[3::2]
        if header["msgtype"] == "ERROR":
            self.errors.append(parts[1])
        return parts[1]

    def _learn(self, content):
        for each in _objects(json.loads(content)):
            if isinstance(label := each.get("attributes", {}).get("label"), str):
                self.labelled[label] = each["id"]
            if numbers := each.get("attributes", {}).get("numbers"):
                self.bank = each["id"]
                self.keys = {entry["label"]: entry["key"] for entry in (dict(number["entries"]) for number in numbers)}

    async def _listen(self):
        while (content := await self._receive()) is not None:
            if '"Run"' in content:  # the button comes only when it is needed
                self._learn(content)
            if "Save and share" in content:
                self.is_complete = True
            if '["image",' in content.replace(" ", ""):
                self.map_times.append(time.perf_counter())
                self.map = max(self.buffers, key=len)
                self.plotted.set()
            if "&quot;fault&quot;" in content or "failed inside" in content:
                self.errors.append(content[:500])
        self.errors.append("the connection closed")

    def _change(self, model, attribute, value):
        change = {"kind": "ModelChanged", "model": {"id": model}, "attr": attribute, "new": value}
        self._send("PATCH-DOC", {"events": [change]})

    def set(self, label, value):
        """Send a slider's value at once, whether or not the last was answered."""
        self._change(self.bank, "entered", f"{next(self.serial)} {self.keys[label]} {value:.6f}")

    def press(self, label):
        self._change(self.labelled[label], "clicks", next(self.serial) + 1)

    async def slide(self, label, value):
        """Set a slider, and give the seconds until the new map has arrived."""
        self.plotted.clear()
        started = time.perf_counter()
        self.set(label, value)
        await asyncio.wait_for(self.plotted.wait(), 60)
        return time.perf_counter() - started

    def leave(self):
        self.listener.cancel()
        self.socket.close()
