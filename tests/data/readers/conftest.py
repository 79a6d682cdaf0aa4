import h5py
import numpy as np
import pytest
from scipy.io import savemat


def save_hdf5(path, variables, **keywords):
    with h5py.File(path, "w", **keywords) as file:
        for name, array in variables.items():
            file[name] = array


def save_mat73(path, variables):
    save_hdf5(path, {name: array.T for name, array in variables.items()}, userblock_size=512)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")


SAVERS = {
    "npy": lambda path, variables: np.save(path, variables["X"]),
    "npz": lambda path, variables: np.savez_compressed(path, **variables),
    "mat": lambda path, variables: savemat(path, variables, do_compression=True),
    "v73": save_mat73,
    "h5": save_hdf5,
}


@pytest.fixture
def saved(tmp_path):
    def save(suffix, **variables):
        SAVERS[suffix](tmp_path / f"data.{suffix}", variables)
        return tmp_path / f"data.{suffix}"

    return save
