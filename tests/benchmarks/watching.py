"""What a class that watches a pattern grow costs the others, on one `fracwave serve` with default limits."""

import asyncio
import itertools
import random
import time
from dataclasses import replace

import numpy as np
import psutil
from tornado.httpclient import AsyncHTTPClient

from dashboard.model import links
from tests.benchmarks.load import arrival, complete
from tests.benchmarks.visitor import Visitor
from tests.support import preset
from tests.support.server import serving

ROUNDS, SECONDS, PAUSE = 4, 6, 1
SLIDERS, WATCHERS = 5, 30


def pattern():
    """It waits for Run, and outlasts a round."""
    problem, numerics = preset("gray-scott")
    return problem, replace(numerics, cells=(128, 128), steps=256)


async def sliding(visitors, chance):
    async def one(visitor):
        first, times = time.perf_counter() + chance.uniform(0, PAUSE), []
        for k in range(SECONDS // PAUSE):
            await asyncio.sleep(first + k * PAUSE - time.perf_counter())
            times.append(await visitor.slide("Order β", chance.uniform(1, 2)))
        return times

    return [*itertools.chain(*await asyncio.gather(*map(one, visitors)))]


async def scene(server):
    chance, process = random.Random(0), psutil.Process(server.process.pid)
    sliders = await complete(await arrival(server.url, SLIDERS))
    link = links.write(links.Link(pattern()))
    watchers = await complete([await Visitor().arrive(server.url, link) for _ in range(WATCHERS)])
    await asyncio.sleep(2)
    times, maps, loads = ({count: [] for count in (0, 1, WATCHERS)} for _ in range(3))
    for _, count in itertools.product(range(ROUNDS), times):  # in turns, so that all meet the same noise
        for watcher in watchers[:count]:
            watcher.plotted.clear()
            watcher.press("Run")
        for watcher in watchers[:count]:
            await asyncio.wait_for(watcher.plotted.wait(), 120)
        began, used = time.perf_counter(), sum(process.cpu_times()[:2])
        times[count] += await sliding(sliders, chance)
        took = time.perf_counter() - began
        loads[count].append((sum(process.cpu_times()[:2]) - used) / took)
        maps[count].append(sum(at > began for each in watchers for at in each.map_times) / took)
        for watcher in watchers[:count]:
            watcher.press("Run")  # the same button is Stop by now
        await asyncio.sleep(2)
    assert not [error for each in (*sliders, *watchers) for error in each.errors]
    alone, found = np.percentile(times[0], [50, 95]), []
    for count in times:
        usual, slow = np.percentile(times[count], [50, 95])
        measured = (
            f"{usual / alone[0]:.2f} x ({1000 * usual:.0f} ms); 95%: {slow / alone[1]:.2f} x ({1000 * slow:.0f} ms)"
        )
        work = f"{np.mean(maps[count]):.1f} frames a second; the server uses {np.mean(loads[count]):.0%} of a core"
        found.append(
            (
                f"{SLIDERS} slide every second while {count} watch: median",
                "≤ 1.5 x" if count else "",
                f"{measured}; {work}",
            )
        )
    return found


def rows():
    AsyncHTTPClient.configure(None, max_clients=128)
    with serving() as server:
        time.sleep(5)  # for the workers to start
        yield from asyncio.run(scene(server))
        assert server.faults() == []
