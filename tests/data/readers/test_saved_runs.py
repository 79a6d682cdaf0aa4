import numpy as np
import pytest

import nmfviz
from nmfviz import InputError, load


@pytest.mark.parametrize("name", ["patches", "spectra", "melody", "smooth-signals"])
@pytest.mark.parametrize("file", ["run.npz", "run.zip"])
def test_a_saved_run_gives_its_data(name, file, tmp_path):
    data = load(name, subset=20, hide=0.1)
    nmfviz.factorize(data, 2, "mu", max_iter=1).save(tmp_path / file)
    again = load(tmp_path / file)
    for field in ("matrix", "clean", "true_basis", "wavelengths", "feature_axis"):
        np.testing.assert_array_equal(getattr(again, field), getattr(data, field))
    for field in ("item_shape", "kind", "names", "labels", "true_names"):
        assert getattr(again, field) == getattr(data, field)
    assert bool(again.sound) == bool(data.sound) and "saved run" in again.notes[0]
    assert len(load(tmp_path / file, subset=5).matrix) == 5


def test_a_run_without_data_and_runs_on_several(tmp_path):
    runs = {str(n): nmfviz.factorize(np.ones((n, 4)), 1, "mu", max_iter=1) for n in (3, 5)}
    nmfviz.save_runs(runs, tmp_path / "runs.npz")
    assert len(load(tmp_path / "runs.npz", variable="data1").matrix) == 5
    nmfviz.save_runs(runs, tmp_path / "runs.npz", data=False)
    with pytest.raises(InputError, match=r"without its data.*open_run"):
        load(tmp_path / "runs.npz")
