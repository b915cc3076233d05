import os
from pathlib import Path

import pytest
from hypothesis import settings

ROOT = Path(__file__).resolve().parent.parent

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def testdata():
    """The folder of schemas, layouts and tools that the project may read but not ship."""
    folder = Path(os.environ.get("GUIDEPATH_TESTDATA", ROOT.parent / "shared")).resolve()
    if not (folder / "vda5050").is_dir():
        pytest.skip(f"no test data in {folder}: set GUIDEPATH_TESTDATA")
    return folder


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    """In CI all that a test needs is installed, so a skip would hide a fault."""
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome = "failed"
        report.longrepr = f"may not skip in CI: {report.longrepr}"
    return report
