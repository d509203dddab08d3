import pytest

from tests.support.browser import NO_BROWSER, Tab, chromium, find_chromium
from tests.support.server import serving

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


@pytest.fixture
def tab(browser):
    opened = Tab(browser)
    yield opened
    opened.page.context.close()
    assert opened.troubles == []
