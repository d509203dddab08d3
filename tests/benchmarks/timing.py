import time


def best_times(*functions, rounds=5):
    """The least seconds of each function. They take turns, so that a slow spell of the machine hits all alike."""
    times = [[] for _ in functions]
    for _ in range(rounds):
        for function, samples in zip(functions, times, strict=True):
            started = time.perf_counter()
            function()
            samples.append(time.perf_counter() - started)
    return [min(samples) for samples in times]
