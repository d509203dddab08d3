"""After a login, a visitor goes only to a path of this app. Redirects are read, and never followed."""

import http.client
import posixpath
import re
import sys
from urllib.parse import unquote, urlencode

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from dashboard.page.login import own_address
from tests.support.server import serving

ELSEWHERE = [
    *(f"{start}host.invalid" for start in ("//", "///", "////", "/\\", "\\/", "\\\\", "/\t/", "/\n/", " //", "\0//")),
    *(f"{start}host.invalid" for start in ("http://", "https:", "http:/", "HTTP:///", "/.//", "/x/..//", "/%2f")),
    "／／host.invalid", "host.invalid", "@host.invalid", "javascript:void(0)", "data:,", "//[",
    "/\r\nSet-Cookie: a=b", "?a=1", "#a",
]  # fmt: skip
BESIDE = ["/", "/other", "/pdex", "/pde/../other", "/pde/%2e%2e/other", "/pde/.%2E/other", "/pde/..\\other", "../other"]
LINK = "?preset=pulse&p=a-b_c%2B%3D&log=1"


def is_within(address, home):
    """Whether a browser stays under `home`. It drops tabs and newlines, and takes a backslash for a slash."""
    path = re.split("[?#]", re.sub("[\t\r\n]", "", address).strip().replace("\\", "/"))[0]
    resolved = posixpath.normpath(unquote(path)).rstrip("/") + "/"
    return path.startswith("/") and "//" not in path and resolved.startswith(home)


def ask(server, method, path, fields, cookie=""):
    connection, form = http.client.HTTPConnection("127.0.0.1", server.port), urlencode(fields)
    headers = {"Content-Type": "application/x-www-form-urlencoded", "Cookie": cookie}
    connection.request(method, *((path, form) if method == "POST" else (f"{path}?{form}", None)), headers)
    response = connection.getresponse()
    response.read()
    connection.close()
    return response


def after_login(server, login, link):
    """The link is given in each way that a form may carry it: the address, the cookie that this sets, and a field."""
    form = ask(server, "GET", login, {"next": link})
    cookie = form.getheader("Set-Cookie", "").partition("; ")[0]
    answer = ask(server, "POST", login, {"username": "a", "password": "word", "next": link}, cookie)
    assert (form.status, answer.status) == (200, 302), link
    return answer.getheader("Location")


@pytest.mark.parametrize("form", ["ours", "the operator's"])
@pytest.mark.parametrize(("root", "prefix"), [("", ""), ("", "/pde"), ("/proxy", "/pde")])
def test_every_spelling_of_next_stays_in_the_app(form, root, prefix, tmp_path):
    (tmp_path / "form.html").write_text("<form></form>")
    flags = ["--basic-auth", "word", "--cookie-secret", "secret"]
    flags += ["--prefix", prefix] * bool(prefix) + ["--root-path", f"{root}/"] * bool(root)
    flags += ["--basic-login-template", str(tmp_path / "form.html")] * (form != "ours")
    with serving(*flags) as server:
        for link in [*ELSEWHERE, *BESIDE, *(prefix + each for each in ELSEWHERE)]:
            assert is_within(after_login(server, f"{prefix}/login", link), f"{root}{prefix}/"), link
        assert after_login(server, f"{prefix}/login", f"{prefix}/{LINK}") == f"{root}{prefix}/{LINK}"
        assert server.faults() == []


def test_plain_panel_serve_stays_on_its_host_once_it_is_warm():
    command = [sys.executable, "-m", "panel", "serve", "dashboard/app.py", "--warm", "--address", "127.0.0.1"]
    with serving("--basic-auth", "word", "--cookie-secret", "secret", command=command) as server:
        assert {after_login(server, "/login", link) for link in ELSEWHERE} == {"/"}


PIECES = st.sampled_from([*"/\\.?#:@% \t\n;é", "..", "%2e", "%2f", "%5c", "/pde", "/proxy", "host", "http:"])


@given(st.lists(PIECES, max_size=8).map("".join), st.sampled_from(["", "/proxy"]), st.sampled_from(["", "/pde"]))
@example("/pde/?a=é\r\n", "", "/pde")
def test_any_link_becomes_an_address_of_the_app(link, root, prefix):
    address = own_address(link, root + "/", prefix)
    assert is_within(address, f"{root}{prefix}/")
    assert address.isascii() and address.isprintable()
    assert own_address(address, root, prefix) == address
