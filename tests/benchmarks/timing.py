import time
from functools import partial


def best_times(*functions, rounds=5, clock=time.perf_counter):
    """The least seconds of each function. They take turns, so that a slow spell of the machine hits all alike."""
    times = [[] for _ in functions]
    for _ in range(rounds):
        for function, samples in zip(functions, times, strict=True):
            started = clock()
            function()
            samples.append(clock() - started)
    return [min(samples) for samples in times]


cpu_times = partial(best_times, rounds=3, clock=time.process_time)
