import os
import tempfile
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from patsat.matching import running, streaming

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def private_cache():
    """The suite starts from an empty cache, and leaves the user's own alone."""
    with tempfile.TemporaryDirectory(prefix="patsat-cache-") as folder:
        os.environ["PATSAT_CACHE"] = folder
        yield Path(folder)


@pytest.fixture(scope="session")
def shared_data():
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the reference data in ../shared/data is absent")
    return folder


@pytest.fixture(params=["numpy", "native"])
def executor(request, monkeypatch):
    """Run the test on each executor, whatever the size of the work."""
    budget = float("inf") if request.param == "numpy" else 0
    for module in (running, streaming):
        monkeypatch.setattr(
            module,
            "numpy_budget",
            lambda _, __, layout, *rest: budget if len(layout.neighbors) else float("inf"),
        )
    return request.param
