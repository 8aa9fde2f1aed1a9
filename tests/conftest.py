import gc
import os

import pytest
from hypothesis import HealthCheck, settings

import wctail
from command_line import Command

# Each worker has a core of its own, and BLAS's threads would only spin beside it.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
gc.set_threshold(200_000)

# The same examples on every run, and no deadline, because a first call may compile.
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=12,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture
def command():
    return Command()


@pytest.fixture
def starter(tmp_path, monkeypatch):
    """The plain starter scenario, in the working directory."""
    monkeypatch.chdir(tmp_path)
    return wctail.init(".", plain=True)


def pytest_collection_finish(session):
    """Workers would all compile the same kernels at once. Each starts on its own, and shares them."""
    gc.freeze()
    worker = os.environ.get("PYTEST_XDIST_WORKER")
    if worker in ("gw0", "gw1") and len(session.items) > 500:
        import books
        from features import with_features

        walked = with_features("survivor")
        linked = [layer | {"max_any_one_life": 1e6} for layer in books.TOWER]
        part = {"ibnr": []} if worker == "gw0" else {"claims": []}
        for layers in books.TOWER, linked:
            book = {key: value for key, value in (walked | part).items() if value}
            books.simulated(books.build(book | {"layers": layers, "trials": 64}))
        books.simulated(
            books.build(with_features(*["random inflation"] * (worker == "gw0")) | {"trials": 64})
        )
