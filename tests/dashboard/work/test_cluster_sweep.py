"""The Sweep view on a real Dask cluster, which the tests share and take apart, in this order."""

import asyncio
import math
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
from distributed import Client

import solver
from dashboard.model import links
from dashboard.results import sweep as local
from dashboard.settings import Settings
from dashboard.work import cluster_sweep
from dashboard.work.pool import Job, Pool
from tests.benchmarks.visitor import Visitor
from tests.support import last, preset, wait_for
from tests.support.page import opened, press, settled
from tests.support.server import cluster, serving

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def dask(tmp_path_factory):
    with (
        cluster(tmp_path_factory.mktemp("dask"), 2) as (address, servers),
        Client(address, set_as_default=False) as client,
    ):
        client.wait_for_workers(2)
        client.run(exec, "import dashboard.work.cluster_sweep")
        yield address, servers, client


@pytest.fixture(scope="module")
def pool(dask):
    with closing(Pool(Settings(workers=4, max_gb=0.5, max_seconds=3000, scheduler=dask[0]))) as pool:
        yield pool


def executing(client):
    """The tasks that hold a thread, whether or not they are still wanted."""
    return sum(client.run(lambda dask_worker: len(dask_worker.active_threads)).values())


def executed(client):
    return client.run(lambda dask_worker: dask_worker.state.executed_count)


def oscillator(steps):
    problem, numerics = preset("brusselator")
    return problem, replace(numerics, steps=steps)


def start(loop, pool, run, count, limits=None):
    task, arguments = loop.runner(pool).task(), (run, (("a", 0.7, 0.9, count),), "peak", (), "")
    task.request(lambda: Job(cluster_sweep.sweep, (*arguments, limits or pool.limits), 9), math.inf)
    return task, arguments


@pytest.mark.parametrize("query", ["across_count=5&across_to=3", "up=order1&up_count=3&across_count=4&measure=error"])
def test_the_view_gets_from_the_cluster_what_it_would_find_itself(loop, pool, dask, query):
    before = executed(dask[2])
    page = opened(loop, pool, f"?preset=two-orders&view=sweep&{query}")
    found, expected = page.view.task.result, last(local.sweep, *page.view.task.job.arguments[:-1])
    np.testing.assert_allclose(found.values, expected.values, rtol=1e-6)
    assert (found.reasons, found.unresolved) == (expected.reasons, expected.unresolved)
    assert found.histories.keys() == expected.histories.keys()
    assert all(np.allclose(found.histories[i], each) for i, each in expected.histories.items())
    assert page.view.is_current and page.stage.charts
    assert sum(executed(dask[2]).values()) >= sum(before.values()) + 2


def test_the_command_serves_a_sweep_from_the_cluster(dask):
    async def visit(url):
        visitor = await Visitor().arrive(url, "?preset=two-orders&view=sweep&across_count=2&up=order1&up_count=2")
        await asyncio.wait_for(visitor.plotted.wait(), 300)
        visitor.leave()
        return visitor.errors

    before = sum(executed(dask[2]).values())
    with serving("--workers", "2", "--scheduler", dask[0]) as server:
        assert (asyncio.run(visit(server.url)), server.faults()) == ([], [])
    assert sum(executed(dask[2]).values()) > before


def test_what_is_past_the_limits_never_reaches_the_cluster(loop, pool, dask):
    before = executed(dask[2])
    options = {"view": "sweep", "across_count": 100, "up": "B", "up_count": 100}
    page = opened(loop, pool, links.write(links.Link(oscillator(10**5), options=options)))
    assert "too long for this server" in page.view.bar.text.html
    problem, numerics = preset("spiral")
    task, _ = start(loop, pool, (problem, replace(numerics, cells=(1000, 1000))), 2)
    assert "this server allows 0.5 GB" in str(loop.until(lambda: task.failure))
    assert executed(dask[2]) == before


@pytest.mark.parametrize("ending", ["changes the problem", "leaves"])
def test_cells_that_are_under_way_stop_when_their_visitor(loop, pool, dask, ending):
    run = oscillator(10**6)
    assert solver.estimate_cost(*run).seconds > 100  # far longer than this test waits
    page = opened(loop, pool, links.write(links.Link(run, options={"view": "sweep", "across_count": 3})))
    page.view.task.run()
    loop.until(lambda: executing(dask[2]) == 2)
    if ending == "leaves":
        page.visit.runner.close()
    else:
        page.state.inputs.domain.time = 7
    loop.until(lambda: not pool.busy and not executing(dask[2]))
    assert not dask[2].run_on_scheduler(lambda dask_scheduler: list(dask_scheduler.tasks))


def test_the_time_limit_ends_the_cells_too(loop, pool, dask):
    task, _ = start(loop, pool, oscillator(10**6), 2, replace(pool.limits, max_seconds=0.5))
    assert "limit of 0.5 s" in str(loop.until(lambda: task.failure))
    wait_for(lambda: not executing(dask[2]))


def test_a_small_sweep_does_not_wait_for_the_end_of_a_large_one(loop, pool, dask):
    large, _ = start(loop, pool, oscillator(2000), 1000)
    loop.until(lambda: executing(dask[2]))
    small, _ = start(loop, pool, oscillator(64), 2)
    loop.until(lambda: small.phase == "done")
    assert (large.phase, np.isfinite(small.result.values).all()) == ("running", True)
    large.runner.close()
    loop.until(lambda: not executing(dask[2]))


def test_the_cells_of_a_lost_worker_are_solved_by_the_other(loop, pool, dask):
    task, arguments = start(loop, pool, oscillator(700), 6)
    loop.until(lambda: executing(dask[2]) == 2)
    dask[1][1].process.kill()
    loop.until(lambda: task.phase != "running")
    assert task.failure is None
    np.testing.assert_allclose(task.result.values, last(local.sweep, *arguments).values, rtol=1e-9)


def test_cells_that_the_cluster_gives_up_on_are_counted(loop, pool, dask):
    dask[2].run_on_scheduler(lambda dask_scheduler: setattr(dask_scheduler, "allowed_failures", 0))
    task, _ = start(loop, pool, oscillator(10**6), 2)
    loop.until(lambda: dask[2].run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks)) == 2)
    dask[1][2].process.kill()
    assert "2 cells were lost with the cluster's workers. Run it again" in str(loop.until(lambda: task.failure))


def test_a_cluster_without_workers_is_named(dask, monkeypatch, capsys):
    monkeypatch.setattr(cluster_sweep, "_EMPTY_SECONDS", 0.3)
    monkeypatch.setattr("logging.disable", lambda: None)
    with pytest.raises(solver.ProblemError, match="job: the cluster has no workers"):
        last(cluster_sweep.sweep, oscillator(8), (("a", 0.7, 0.9, 2),), "peak", (), "", Settings(scheduler=dask[0]))
    assert "no workers" in capsys.readouterr().err


def test_a_lost_scheduler_gives_a_message_without_its_address_and_the_button(loop, pool, dask):
    address, (scheduler, *_), client = dask
    page = opened(loop, pool, "?preset=two-orders")
    page.options.view = "sweep"
    loop.until(lambda: client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks)))
    client.close()
    scheduler.process.kill()
    assert "this server lost its cluster" in settled(loop, page).view.bar.text.html
    press(page, "Run")
    assert "this server cannot reach its cluster" in settled(loop, page).view.bar.text.html
    assert address.removeprefix("tcp://") not in page.view.bar.text.html
