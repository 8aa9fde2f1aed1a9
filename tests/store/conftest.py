import pytest

import wctail


@pytest.fixture
def starter(tmp_path):
    return wctail.init(tmp_path / "book", plain=True)


@pytest.fixture
def run(starter, tmp_path):
    """A finished run folder, alone in its parent."""
    return wctail.simulate(starter, out=tmp_path / "runs" / "run", trials=500, seed=9).folder
