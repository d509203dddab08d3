import os

import pytest
from hypothesis import settings

settings.register_profile("quick", derandomize=True, database=None, deadline=None, max_examples=150)
settings.load_profile("quick")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("FRACWAVE_NO_SKIPS"):
        report.outcome = "failed"
        report.longrepr = f"FRACWAVE_NO_SKIPS forbids this skip: {report.longrepr}"
    return report
