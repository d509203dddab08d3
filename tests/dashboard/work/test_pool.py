import errno
import itertools
import math
import subprocess
import sys
import time
from contextlib import closing

import psutil
import pytest

from dashboard.settings import Settings
from dashboard.work import pace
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


def test_drafts_take_turns_at_one_pace_for_all_visitors_and_never_replace_the_result(pool, loop, tmp_path):
    began, heard = time.monotonic(), []
    tasks = [start(loop.runner(pool), jobs.drafting, tmp_path / "go", seconds=9) for _ in range(5)]
    for task in tasks:
        task.param.watch(lambda event: heard.append(event.obj), "result")
    loop.until(lambda: all(heard.count(task) >= 2 for task in tasks))
    assert len(heard) <= 1 + pace._PER_SECOND * (time.monotonic() - began)
    assert all(task.unfinished and not task.is_current for task in tasks)
    (tmp_path / "go").touch()
    loop.until(lambda: all(task.phase == "done" for task in tasks))
    tasks[0].runner.later(pool.pace.reserve(), heard.clear)  # after every turn that was taken
    loop.until(lambda: not heard)
    assert {(task.result, task.unfinished, task.is_current) for task in tasks} == {("whole", False, True)}


def test_a_latecomer_gets_the_last_draft_and_the_cache_gets_none(pool, loop, tmp_path):
    for _ in range(2):
        task = start(loop.runner(pool), jobs.one_draft, tmp_path / "go", seconds=9)
        assert loop.until(lambda task=task: task.result) == "begun"
    (tmp_path / "go").touch()
    assert result(loop, task) == result(loop, start(loop.runner(pool), jobs.one_draft, tmp_path / "go")) == "whole"


def test_estimates_leave_a_slow_worker_for_what_is_asked_for(pool, loop, tmp_path):
    runners = [loop.runner(pool) for _ in range(3)]
    estimates = [runner.task() for runner in runners]
    for i, task in enumerate(estimates):
        task.request(lambda i=i: Job(jobs.until, (tmp_path / str(i),), 9, unasked=True), math.inf)
    loop.until(lambda: any(task.result for task in estimates))
    assert [result(loop, start(runner, jobs.echo, f"run {i}", seconds=9)) for i, runner in enumerate(runners)] == [
        f"run {i}" for i in range(3)
    ]
    assert sum(bool(task.result) for task in estimates) == 1
    for i in range(3):
        (tmp_path / str(i)).touch()
    loop.until(lambda: all(task.phase == "done" for task in estimates))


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


@pytest.fixture
def starts(monkeypatch):
    """Each start of a worker takes its fate from this list. Once that is empty, they succeed."""
    fates, popen = [], subprocess.Popen

    def started(command, **options):
        fate = fates.pop() if fates else "lives"
        if fate == "refused":
            raise OSError(errno.EAGAIN, "Resource temporarily unavailable")
        return popen([sys.executable, "-c", "pass"] if fate == "dies" else command, **options)

    monkeypatch.setattr(subprocess, "Popen", started)
    return fates


@pytest.mark.parametrize("fate", ["refused", "dies"])
def test_the_pool_outlives_workers_that_cannot_start(fate, starts, loop):
    starts += [fate] * 100
    with closing(Pool(Settings(workers=2))) as pool:
        runner = loop.runner(pool)
        for seconds in (0, 9):
            assert "cannot start a worker" in str(result(loop, start(runner, jobs.echo, 1, seconds=seconds)))
        starts.clear()
        assert [result(loop, start(runner, jobs.echo, seconds, seconds=seconds)) for seconds in (0, 9)] == [0, 9]
        starts += [fate] * 2  # now the replacement of a lost worker fails, and so does the next try
        assert "worker was lost" in str(result(loop, start(runner, jobs.fail, "dies")))
        assert "cannot start a worker" in str(result(loop, start(runner, jobs.echo, 2)))
        assert (result(loop, start(runner, jobs.echo, 2)), pool.busy) == (2, 0)


def test_the_others_do_the_work_of_a_worker_that_cannot_start(starts, loop):
    with closing(Pool(Settings(workers=3))) as pool:
        runner = loop.runner(pool)
        answering, sizes = set(), itertools.count()
        while len(answering) < 2:  # both quick workers are up
            answering.add(result(loop, start(runner, jobs.stamp, next(sizes)))[0])
        starts += ["refused"] * 1000
        assert "worker was lost" in str(result(loop, start(runner, jobs.fail, "dies")))
        assert [result(loop, start(runner, jobs.echo, i)) for i in range(10)] == list(range(10))


def test_a_listener_that_fails_harms_nobody_else(pool, loop, tmp_path):
    pool.submit(Job(jobs.until, (tmp_path / "go",)), "broken", lambda kind, value: 1 / 0)
    task = start(loop.runner(pool), jobs.until, tmp_path / "go")
    (tmp_path / "go").touch()
    assert isinstance(result(loop, task), int)


def test_the_pool_outlives_a_lack_of_threads(pool, loop, monkeypatch):
    def refuse(seconds, action):
        raise RuntimeError("can't start new thread")

    with monkeypatch.context() as patch:
        patch.setattr("dashboard.work.pool.after", refuse)
        for _ in range(3):  # more often than the lane has workers
            assert "could not run it" in str(result(loop, start(loop.runner(pool), jobs.echo, "again")))
    assert result(loop, start(loop.runner(pool), jobs.echo, "again")) == "again"
