import gc
import os
import signal
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from geo_replant.memory import COLLECT_AFTER
from tests.helpers import ROOT, unavailable

if "PYTEST_XDIST_WORKER" in os.environ:  # the workers already fill the cores
    from threadpoolctl import threadpool_limits

    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    threadpool_limits(1)

signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it, and so would our children

gc.set_threshold(COLLECT_AFTER)  # as a command does

settings.register_profile(
    "seeded",
    derandomize=True,
    max_examples=30,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    folder = Path(os.environ.get("GEO_REPLANT_TEST_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        unavailable(f"the real test data are not at {folder}; set GEO_REPLANT_TEST_DATA")
    return folder


@pytest.fixture
def run(capsys):
    """Run the command line in this process; returns the exit status and what it printed."""
    from geo_replant.cli import main

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        printed = capsys.readouterr()
        return stop.value.code, printed.out + printed.err

    return run
