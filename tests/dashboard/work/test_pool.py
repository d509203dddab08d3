import math
import sys

import psutil
import pytest

from dashboard.settings import Settings
from dashboard.work.pool import Job, Pool
from tests.support import jobs


def start(runner, function, *arguments, seconds=0.0):
    task = runner.task()
    task.request(lambda: Job(function, arguments, seconds), math.inf)
    return task


def result(loop, task):
    loop.until(lambda: task.phase in ("done", "failed"))
    return task.failure or task.result


def test_the_latest_request_wins_and_the_superseded_one_ends(pool, loop, tmp_path):
    task = start(loop.runner(pool), jobs.until, tmp_path / "never", seconds=9)
    loop.until(lambda: task.result)
    seen = []
    task.param.watch(lambda event: seen.append(event.new), "result")
    for value in ("first", "second", "last"):
        task.request(lambda value=value: Job(jobs.echo, (value,)))
    loop.until(lambda: task.phase == "done" and not pool.busy)
    assert seen == ["last"]


def test_closing_a_visit_kills_a_job_that_does_not_listen(pool, loop, tmp_path):
    runner = loop.runner(pool)
    task = start(runner, jobs.until, tmp_path / "never", False, seconds=9)
    process = loop.until(lambda: task.result)
    runner.close()
    loop.until(lambda: not psutil.pid_exists(process))
    assert result(loop, start(loop.runner(pool), jobs.echo, "alive", seconds=9)) == "alive"


def test_studies_block_neither_small_solves_nor_other_visitors(pool, loop, tmp_path):
    greedy = loop.runner(pool)
    studies = [start(greedy, jobs.until, tmp_path / str(i), seconds=9) for i in range(3)]
    loop.until(lambda: studies[0].result)
    assert result(loop, start(greedy, jobs.echo, "small")) == "small"
    assert result(loop, start(loop.runner(pool), jobs.echo, "theirs", seconds=9)) == "theirs"
    assert [task.result for task in studies[1:]] == [None, None]
    greedy.close()
    loop.until(lambda: not pool.busy)


def test_equal_requests_share_one_computation_and_get_their_own_copies(pool, loop):
    first, second = (start(loop.runner(pool), jobs.stamp, 1) for _ in range(2))
    results = [result(loop, first), result(loop, second), result(loop, start(loop.runner(pool), jobs.stamp, 1))]
    assert results[0] == results[1] == results[2]
    assert results[0] is not results[1]


def test_a_shared_job_outlives_the_visitor_who_started_it(pool, loop, tmp_path):
    first, second = (start(loop.runner(pool), jobs.until, tmp_path / "go", seconds=9) for _ in range(2))
    process = loop.until(lambda: second.result)
    first.stop()
    (tmp_path / "go").touch()
    assert (result(loop, second), first.phase) == (process, "waiting")


def test_the_cache_is_bounded_in_bytes(pool, loop):
    stamps = [
        result(loop, start(loop.runner(pool), jobs.stamp, size))[1] for size in (600_000, 600_001, 600_001, 600_000)
    ]
    assert stamps[1] == stamps[2]
    assert stamps[0] != stamps[3]


def test_a_dear_job_waits_for_run(pool, loop):
    task = loop.runner(pool).task()
    task.request(lambda: Job(jobs.echo, ("expensive",), 5.0))
    assert (task.phase, task.result) == ("waiting", None)
    task.run()
    assert result(loop, task) == "expensive"


@pytest.mark.parametrize(
    ("how", "words"),
    [
        ("raises", "RuntimeError"),
        ("dies", "worker was lost"),
        *[("memory", "out of memory")] * (sys.platform == "linux"),
    ],
)
def test_a_failed_job_gives_a_message_and_the_pool_goes_on(pool, loop, how, words):
    runner = loop.runner(pool)
    assert words in str(result(loop, start(runner, jobs.fail, how)))
    assert result(loop, start(runner, jobs.echo, how)) == how


def test_a_job_that_was_thought_quick_leaves_the_quick_lane_and_meets_the_time_limit(loop):
    pool = Pool(Settings(workers=2, max_seconds=0.5))
    try:
        slow, other = start(loop.runner(pool), jobs.fail, "hangs"), start(loop.runner(pool), jobs.echo, 1)
        assert "limit of 0.5 s" in str(result(loop, slow))
        assert result(loop, other) == 1
    finally:
        pool.close()


def test_the_default_limits_admit_the_papers_long_rows(loop):
    pool = Pool(Settings(workers=2))
    try:
        assert result(loop, start(loop.runner(pool), jobs.first_long_row, seconds=9)) == pytest.approx(1.074285e-3)
    finally:
        pool.close()
