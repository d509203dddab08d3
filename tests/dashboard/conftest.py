import queue

import pytest

from dashboard.settings import Settings
from dashboard.work.pool import Pool
from dashboard.work.tasks import Runner
from tests.support import wait_for


class Loop:
    """Stands for the server's event loop."""

    def __init__(self):
        self.posted = queue.SimpleQueue()

    def runner(self, pool):
        return Runner(pool, self.posted.put)

    def until(self, condition):
        def step():
            while not self.posted.empty():
                self.posted.get()()
            return condition()

        return wait_for(step)


@pytest.fixture
def loop():
    return Loop()


@pytest.fixture(scope="module")
def pool():
    pool = Pool(Settings(workers=4, max_gb=0.5, cache_mb=1))
    yield pool
    pool.close()
