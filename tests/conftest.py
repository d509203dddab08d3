import os

import pytest
from hypothesis import settings

# Tests already fill both cores, and each server's workers take a second each to start.
os.environ |= {"OPENBLAS_NUM_THREADS": "1", "FRACWAVE_WORKERS": "2"}

settings.register_profile("quick", derandomize=True, database=None, deadline=None, max_examples=150)
settings.load_profile("quick")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("FRACWAVE_NO_SKIPS"):
        report.outcome = "failed"
        report.longrepr = f"FRACWAVE_NO_SKIPS forbids this skip: {report.longrepr}"
    return report
