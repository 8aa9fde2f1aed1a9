import numpy as np
import pyarrow as pa
import pytest

from wctail.store.trials import Trials, write_trials


@pytest.mark.parametrize("chunk", [70_001, 1_000_000])
def test_counted_columns_come_back_as_sorting_the_file_gives_them(tmp_path, chunk):
    rng, trials = np.random.default_rng(1), 900_000
    columns = {
        "trial": np.arange(trials),
        "few": rng.choice(rng.random(90), trials),
        "count": rng.poisson(3, trials),
        "many": rng.random(trials),
        "many_later": rng.random(trials) * (np.arange(trials) > 800_000),
    }
    written = write_trials(tmp_path / "t.parquet", pa.table(columns).to_batches(chunk), {})
    for name in list(columns)[1:]:
        assert np.array_equal(written.ordered(name), np.sort(columns[name]))
        assert np.array_equal(Trials(tmp_path / "t.parquet").column(name), columns[name])
