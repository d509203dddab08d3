import sys

import pytest

from tests.support.browser import NO_BROWSER, Tab, chromium, find_chromium
from tests.support.server import serving
from tests.support.tour import Tour

# A page lives for seconds here, so optimising its scripts and collecting its garbage only cost time.
THRIFTY = "--js-flags=--no-opt --single-threaded --min-semi-space-size=64 --initial-old-space-size=512"


@pytest.fixture(scope="module")
def browser():
    if not find_chromium():
        pytest.skip(NO_BROWSER)
    with chromium(THRIFTY) as started:
        yield started


@pytest.fixture(scope="session")
def server():
    with serving() as started:
        yield started
        assert started.faults() == []


@pytest.fixture(scope="session")
def watched_server():
    with serving(command=(sys.executable, "-m", "tests.support.watched", "serve")) as started:
        yield started


@pytest.fixture(scope="module")
def long_tour(watched_server):
    """Its page lives for minutes, so it has a browser of its own, which does optimise."""
    if not find_chromium():
        pytest.skip(NO_BROWSER)
    with chromium("--disable-gpu") as started:
        yield Tour(started, watched_server)


@pytest.fixture
def tour(long_tour, request):
    """A file's tests share a page, since opening one takes seconds. One that fails leaves the next a new page."""
    failures = request.session.testsfailed
    if long_tour.page.url == "about:blank":
        long_tour.begin()
    long_tour.worked = []
    yield long_tour
    if request.session.testsfailed > failures:
        long_tour.page.goto("about:blank")
        long_tour.troubles.clear()


@pytest.fixture
def tab(browser):
    opened = Tab(browser)
    yield opened
    opened.page.context.close()
    assert opened.troubles == []
