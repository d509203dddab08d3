import os
from pathlib import Path

import pytest
from hypothesis import settings

# Tests already fill both cores, and each server's workers take a second each to start.
os.environ |= {"OPENBLAS_NUM_THREADS": "1", "FRACWAVE_WORKERS": "2"}
# A script or a notebook that a test runs gets this checkout's `fracwave`, as the tests do, whatever is installed.
_ENTRY = Path(__file__).resolve().parents[1] / "dashboard" / "entry"
os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [str(_ENTRY), os.environ.get("PYTHONPATH")]))

settings.register_profile("quick", derandomize=True, database=None, deadline=None, max_examples=150)
settings.load_profile("quick")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("FRACWAVE_NO_SKIPS"):
        report.outcome = "failed"
        report.longrepr = f"FRACWAVE_NO_SKIPS forbids this skip: {report.longrepr}"
    return report
