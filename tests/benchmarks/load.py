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
from tests.support import preset
from tests.support.server import serving

SECONDS, PAUSE, ARRIVAL_PAUSE = 60, 5, 0.1
DRAG_SECONDS, DRAG_RATE = 3, 20


async def arrival(url, count):
    async def one():
        visitor = await Visitor().arrive(url)
        await asyncio.wait_for(visitor.plotted.wait(), 120)
        return visitor

    return await asyncio.gather(*(one() for _ in range(count)))


async def complete(visitors):
    while not all(visitor.is_complete for visitor in visitors):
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


async def dragging(visitors, seed=0):
    """All send every value. Gives the seconds from letting go to the last map, and each one's maps per second."""
    chance, (problem, numerics) = random.Random(seed), preset("pulse")

    async def one(visitor):
        values = np.linspace(chance.uniform(1, 1.4), chance.uniform(1.6, 2), DRAG_SECONDS * DRAG_RATE).round(6)
        started = time.perf_counter() + chance.uniform(0, 1 / DRAG_RATE)
        for k, value in enumerate(values):
            await asyncio.sleep(started + k / DRAG_RATE - time.perf_counter())
            visitor.set("Order β", value)
        return started, time.perf_counter(), values[-1]

    drags = await asyncio.gather(*map(one, visitors))
    while time.perf_counter() < max(each.map_times[-1] for each in visitors) + 3:
        await asyncio.sleep(0.2)
    lags, rates = [], []
    for visitor, (started, released, value) in zip(visitors, drags, strict=True):
        true = solver.solve(problem.with_values({"order2": value}), numerics).u
        assert np.allclose(np.frombuffer(visitor.map, np.float32), true.ravel(), atol=1e-6), "the last value was lost"
        lags.append(visitor.map_times[-1] - released)
        rates.append(sum(started < each <= released for each in visitor.map_times) / DRAG_SECONDS)
    return float(np.percentile(lags, 95)), min(rates), float(np.median(rates))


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
    try:
        for k in range(1, 100):
            await asyncio.sleep(0.5)
            visitor.plotted.clear()
            visitor.press("Run")
            await visitor.plotted.wait()
            finished.append(k)
            visitor.set("Order β", 1.5 + k / 1000)
    finally:
        visitor.leave()


async def slowest_liveness(url, during):
    slowest = 0
    while not during.done():
        started = time.perf_counter()
        await AsyncHTTPClient().fetch(url + "liveness")
        slowest = max(slowest, time.perf_counter() - started)
        await asyncio.sleep(0.02)
    return slowest


async def class_arrives(server):
    """One visitor is there already, and moves a slider again a moment after each answer."""
    (present,) = await complete(await arrival(server.url, 1))
    process, chance, times = psutil.Process(server.process.pid), random.Random(0), []

    async def keep_sliding():
        while True:
            times.append(await present.slide("Order β", chance.uniform(1, 2)))
            await asyncio.sleep(ARRIVAL_PAUSE)

    await present.slide("Order β", 1.5)  # the workers have then started
    hand, started, spent = asyncio.create_task(keep_sliding()), time.perf_counter(), sum(process.cpu_times()[:2])
    visitors = await arrival(server.url, 30)
    plotted, each = time.perf_counter() - started, (sum(process.cpu_times()[:2]) - spent) / len(visitors)
    await complete(visitors)
    hand.cancel()
    whole = f"the whole sidebar: {time.perf_counter() - started:.1f} s; {1000 * each:.0f} ms of the server for each"
    usual = np.percentile(times, 95, method="higher")  # an answer that was really given, since there are few
    answers = f"{1000 * usual:.0f} ms (of {len(times)} answers; slowest {1000 * max(times):.0f} ms)"
    return [
        ("30 arrive together: all have a plot and its sliders", "≤ 8 s", f"{plotted:.1f} s ({whole})"),
        ("Meanwhile a visitor who is there gets 95% of answers within", "≤ 1000 ms", answers),
    ]


async def classroom(server):
    url, results = server.url, []

    async def whole_pages():
        return await complete(await arrival(url, 4))

    four = asyncio.create_task(whole_pages())
    results.append(("4 arrive together: slowest liveness reply", "≤ 1 s", f"{await slowest_liveness(url, four):.2f} s"))
    for visitor in four.result():
        visitor.leave()
    visitors = await complete(await arrival(url, 30))
    await asyncio.sleep(2)
    lag, fewest, usual = await dragging(visitors)
    results.append(("30 send 20 values a second for 3 s: last map after letting go, 95%", "≤ 1 s", f"{lag:.2f} s"))
    results.append(("Maps a second that each gets meanwhile", "≥ 1", f"{fewest:.1f} at least (median {usual:.1f})"))
    finished = []
    greedy = asyncio.create_task(hog(url, finished))
    measured = f"{await sliding(visitors, 1)}; {len(finished)} large jobs ended"
    greedy.cancel()
    results.append(("30 slide every 5 s beside the largest job allowed: 95% within", "≤ 1000 ms", measured))
    visitors += await complete(await arrival(url, 70))
    await asyncio.sleep(20)  # until Panel drops the visitor with the large job
    return [*results, ("100 slide every 5 s: 95% within", "≤ 500 ms", await sliding(visitors, 2))]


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


def rows(scenarios=(*[class_arrives] * 3, classroom, coming_and_going)):
    AsyncHTTPClient.configure(None, max_clients=128)
    for scenario in scenarios:
        with serving("--liveness") as server:
            time.sleep(5)  # for the workers to start
            yield from asyncio.run(scenario(server))
            assert server.faults() == []


if __name__ == "__main__":  # the arrivals alone, which take a minute
    for row in rows([class_arrives] * 3):
        print(*row, sep=" | ")
