import pickle
from dataclasses import FrozenInstanceError, replace

import numpy as np
import pytest

from nmfviz import Dataset, load
from nmfviz.data.dataset import ReadInfo, with_read_info
from tests.data.conftest import upload

OWN = (
    "matrix item_shape names notes title kind labels feature_names feature_axis wavelengths sound "
    "true_basis true_weights clean default_rank about credit source options true_names"
)
READ = {
    "guessed": {"header": True},
    "variables": ["X", "Y"],
    "headings": ["a", "b"],
    "flat_size": 2,
    "file_names": ["a.csv"],
}
# The 25 fields of the first release, in their order, each with a value of its own.
RELEASED = {name: f"the {name}" for name in OWN.split()} | READ


def released(data):
    return {name: getattr(data, name) for name in RELEASED}


def test_the_released_fields_are_taken_by_name_and_by_position():
    for data in Dataset(**RELEASED), Dataset(*RELEASED.values()):
        assert released(data) == RELEASED
        assert vars(data.read_info).items() >= READ.items()
        assert released(pickle.loads(pickle.dumps(data))) == RELEASED


def test_they_keep_their_defaults():
    data = Dataset(np.ones((1, 2)), (2,), ["one"])
    assert [getattr(data, name) for name in READ] == [{}, None, None, None, None]


@pytest.mark.parametrize("name", RELEASED)
def test_replace_changes_one_and_keeps_the_others(name):
    data = Dataset(**RELEASED)
    changed = replace(data, **{name: None})
    assert released(changed) == RELEASED | {name: None}
    assert all(getattr(changed.read_info, key) == getattr(changed, key) for key in READ)
    assert released(data) == RELEASED
    with pytest.raises(FrozenInstanceError):
        setattr(data, name, None)


def test_the_released_names_follow_the_record():
    data = Dataset(**RELEASED)
    assert replace(data, read_info=ReadInfo(flat_size=7)).flat_size == 7
    more = with_read_info(data, guessed={"window": 16}, headings=None)
    assert released(more) == RELEASED | {
        "guessed": {"header": True, "window": 16},
        "headings": None,
    }


def test_a_table_says_how_it_was_read():
    data = load(upload("a.csv", b"name,x,y\none,1,2\ntwo,3,5\n"))
    assert (data.headings, data.flat_size, data.file_names) == (["name", "x", "y"], 2, ["a.csv"])
    assert data.guessed["index_column"] == 0


def test_an_unknown_field_is_refused():
    with pytest.raises(TypeError, match="heading"):
        Dataset(**RELEASED, heading=None)
