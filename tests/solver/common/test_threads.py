"""A solve leaves the user's BLAS as it found it."""

import os
import subprocess
import sys

from tests.support import ROOT

# In a process of its own: the tests' BLAS has one thread, and threadpoolctl remembers which thread last set it.
PROGRAM = """
import itertools, threading
from concurrent.futures import ThreadPoolExecutor
import threadpoolctl
import solver
from solver._common.threads import one_blas_thread

def counts():
    return {each["num_threads"] for each in threadpoolctl.threadpool_info() if each["user_api"] == "blas"}

setting = threading.Thread(target=threadpoolctl.threadpool_limits, args=(3, "blas"))
setting.start()
setting.join()
assert counts() == {3}

threads = [ThreadPoolExecutor(1) for _ in range(3)]
for order in itertools.permutations(range(3)):
    limits = [one_blas_thread() for _ in threads]
    for thread, limit in zip(threads, limits):
        thread.submit(limit.__enter__).result()
        assert counts() == {1}
    for i in order:
        threads[i].submit(limits[i].__exit__, None, None, None).result()
    assert counts() == {3}, order

problems = [solver.Problem(terms=[solver.Term(0.5)], source=source) for source in ("x*t", "1 - u^2")]
with ThreadPoolExecutor(4) as pool:
    list(pool.map(solver.solve, problems * 8, itertools.repeat(solver.Numerics(cells=16, steps=32))))
assert counts() == {3}
"""


def test_solves_in_several_threads_leave_the_count_of_blas_threads_in_whichever_order_they_end():
    environment = {name: value for name, value in os.environ.items() if name != "OPENBLAS_NUM_THREADS"}
    done = subprocess.run([sys.executable, "-c", PROGRAM], cwd=ROOT, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
