"""A class on one `fracwave serve`, with default limits. The clients share the machine with the server."""

import asyncio
import random
import time
from dataclasses import replace

import numpy as np
import psutil
from tornado.httpclient import AsyncHTTPClient

import solver
from dashboard.model import links
from dashboard.settings import Settings
from tests.benchmarks.visitor import Visitor
from tests.support.server import serving

SECONDS, PAUSE = 120, 5


async def arrival(url, count):
    async def one():
        visitor = await Visitor().arrive(url)
        await asyncio.wait_for(visitor.plotted.wait(), 120)
        return visitor

    return await asyncio.gather(*(one() for _ in range(count)))


async def complete(visitors):
    while not all("Method" in visitor.labelled for visitor in visitors):
        await asyncio.sleep(0.02)
    return visitors


async def sliding(visitors, seed):
    """Every value is new, so the cache answers none."""
    chance = random.Random(seed)

    async def one(visitor):
        first, times = time.perf_counter() + chance.uniform(0, PAUSE), []
        for k in range(SECONDS // PAUSE):
            await asyncio.sleep(first + k * PAUSE - time.perf_counter())
            times.append(await visitor.slide("Order β", chance.uniform(1, 2)))
        return times

    times = np.concatenate(await asyncio.gather(*map(one, visitors)))
    errors = sum(len(visitor.errors) for visitor in visitors)
    return f"{1000 * np.percentile(times, 95):.0f} ms (median {1000 * np.median(times):.0f} ms), {errors} errors"


def largest_run():
    problem = solver.Problem(terms=[solver.Term(0.5), solver.Term(1.5)], lengths=(1, 1), initial_value="x*y")
    numerics = solver.Numerics(cells=(256, 256), steps=1000, frames=20)
    while solver.estimate_cost(problem, larger := replace(numerics, steps=numerics.steps + 100)).fits(Settings().limit):
        numerics = larger
    return problem, numerics


async def hog(url, finished):
    """Run the largest job allowed, again and again."""
    visitor = await Visitor().arrive(url, links.write(links.Link(largest_run())))
    await complete([visitor])
    for k in range(1, 100):
        await asyncio.sleep(0.5)
        visitor.plotted.clear()
        visitor.set("Run", k, "clicks")
        await visitor.plotted.wait()
        finished.append(k)
        visitor.set("Order β", 1.5 + k / 1000)


async def slowest_liveness(url, during):
    slowest = 0
    while not during.done():
        started = time.perf_counter()
        await AsyncHTTPClient().fetch(url + "liveness")
        slowest = max(slowest, time.perf_counter() - started)
        await asyncio.sleep(0.02)
    return slowest


async def classroom(server):
    url, results = server.url, []

    async def whole_pages():
        return await complete(await arrival(url, 4))

    four = asyncio.create_task(whole_pages())
    results.append(("4 arrive together: slowest liveness reply", "≤ 1 s", f"{await slowest_liveness(url, four):.2f} s"))
    for visitor in four.result():
        visitor.leave()
    started = time.perf_counter()
    visitors = await arrival(url, 30)
    plotted = time.perf_counter() - started
    await complete(visitors)
    measured = f"{plotted:.1f} s (the whole sidebar: {time.perf_counter() - started:.1f} s)"
    results.append(("30 arrive together: all have a plot", "≤ 15 s", measured))
    results.append(("30 slide every 5 s for 2 min: 95% within", "≤ 500 ms", await sliding(visitors, 1)))
    finished = []
    greedy = asyncio.create_task(hog(url, finished))
    measured = await sliding(visitors, 2)
    assert finished, "the largest job never ran to its end"
    greedy.cancel()
    return [
        *results,
        ("The same beside the largest job allowed", "≤ 1000 ms", f"{measured}; {len(finished)} large jobs"),
    ]


async def coming_and_going(server):
    process, levels = psutil.Process(server.process.pid), []
    for batches in (1, 9):
        for _ in range(batches):
            for _ in range(20):
                (visitor,) = await complete(await arrival(server.url, 1))
                visitor.leave()
            await asyncio.sleep(20)  # Panel keeps a closed session for 15 s
        levels.append(
            [sum(each.memory_info().rss for each in group) / 1e6 for group in ([process], process.children())]
        )
    (first, workers), (last, workers_last) = levels
    measured = f"{last / first - 1:+.0%} ({first:.0f} to {last:.0f} MB; workers {workers:.0f} to {workers_last:.0f} MB)"
    return [("200 visits: server memory against the first 20", "≤ +15%", measured)]


def rows():
    AsyncHTTPClient.configure(None, max_clients=64)
    for scenario in (classroom, coming_and_going):
        with serving("--liveness") as server:
            time.sleep(5)  # for the workers to start
            yield from asyncio.run(scenario(server))
            assert server.faults() == []
