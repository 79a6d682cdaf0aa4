import numpy as np
import pytest

import nmfviz
from nmfviz.constraints import L1, Hoyer
from nmfviz.fitting.settings import Settings
from nmfviz.numerics.scores import hoyer_sparsity
from nmfviz.workspace import variants
from nmfviz.workspace.variants import VARIANTS

VALUES = np.random.default_rng(0).random((12, 4, 5))
PICTURES, TABLE = nmfviz.load(VALUES), nmfviz.load(VALUES.reshape(12, -1))
HOLED = nmfviz.load(VALUES, hide=0.2)


def offered(data, start):
    for variant in VARIANTS.values():
        if settings := variants.as_variant(start, data, variant):
            yield from variants.algorithms_for(settings, data).values()


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("data", [PICTURES, TABLE, HOLED], ids=["pictures", "table", "holed"])
def test_whatever_is_offered_runs(data):
    for settings in offered(data, Settings.of(2, max_iter=2, layers=2, refit=1)):
        assert np.isfinite(nmfviz.factorize(data, **settings.keywords()).relative_error)


def test_every_algorithm_can_be_reached():
    assert {s.algorithm for s in offered(PICTURES, Settings.of(2))} == set(nmfviz.ALGORITHMS)


def test_what_the_data_rules_out_is_not_offered():
    assert not {"cp", "ntf2"} & {s.algorithm for s in offered(TABLE, Settings.of(2))}
    assert "svd" not in {s.algorithm for s in offered(HOLED, Settings.of(2))}


def test_a_variant_keeps_the_algorithm_if_it_can():
    def after(name, **keywords):
        return variants.as_variant(Settings.of(2, **keywords), PICTURES, VARIANTS[name])

    assert after("sparse", algorithm="hals", damping=1.0).options["damping"] == 1.0
    assert after("binary", algorithm="mu", on_basis=L1()).algorithm == "fast-hals"
    assert after("standard", algorithm="hoyer", on_basis=Hoyer(), seed=5) == Settings.of(2, seed=5)


def test_settings_follow_the_data_with_a_reason():
    settings, reason = variants.fitted(Settings.of(3, "cp", seed=1), TABLE)
    assert settings == Settings.of(3, seed=1)
    assert "tensor model" in reason


@pytest.mark.parametrize("sample", ["sketches", "faces", "close-ups"])
def test_sparse_is_plainly_sparser_than_standard_and_nmu_near_the_data(sample):
    data, usual = nmfviz.load(sample), Settings.of(25, max_iter=40)
    plain, sparse, under = (
        nmfviz.factorize(data, **variants.suited(usual, data, variants.VARIANTS[name]).keywords())
        for name in ("standard", "sparse", "nmu")
    )
    assert hoyer_sparsity(sparse.basis) > hoyer_sparsity(plain.basis) + 0.1
    assert sparse.relative_error < 1.15 * plain.relative_error
    excess = np.maximum(plain.weights @ plain.basis - data.matrix, 0)
    assert under.details["excess"] < 0.7 * np.linalg.norm(excess) / np.linalg.norm(data.matrix)


def test_sparse_leaves_room_for_the_large_parts_of_on_and_off_pictures():
    rng, bars = np.random.default_rng(0), np.repeat(np.eye(4), 4, axis=1)
    parts = np.stack([np.outer(bar, np.ones(16)) for bar in bars])
    data = nmfviz.load(np.tensordot(rng.random((60, 4)) < 0.5, parts, 1))
    settings = variants.suited(Settings.of(4), data, VARIANTS["sparse"])
    assert nmfviz.factorize(data, **settings.keywords()).relative_error < 0.05
