from dataclasses import replace

import numpy as np
import pytest

import nmfviz
from nmfviz.analysis.matching import sir
from nmfviz.constraints import Smooth
from nmfviz.lessons.datasets import shared
from nmfviz.lessons.papers.gillis_glineur import Contest
from nmfviz.lessons.variants.sparse_and_binary import speckled
from nmfviz.numerics.scores import zero_share
from tests.lessons.taking import claims, finish, predicted, table, taught

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def test_speckle_is_told_from_patches():
    eyes = np.zeros((25, 25))
    eyes[8:11, 4:9] = eyes[8:11, 16:21] = 1
    dots = np.random.default_rng(0).permutation(eyes.ravel())
    assert [speckled(part.reshape(1, -1), (25, 25)) for part in (eyes, dots)] == [0, 1]


def test_sparse_and_binary_says_local_only_of_parts_that_are(monkeypatch):
    [section] = taught("sparse-and-binary")
    rows = table(section)
    assert rows["Error (%)"].is_monotonic_increasing and "mostly local" in claims(section)
    assert rows.loc["Top 10% of the pixels", "Zeros in the basis (%)"] >= 90
    assert rows["Parts that are scattered dots"].max() <= 3
    assert "scattered dots" in predicted("sparse-and-binary").outcome
    monkeypatch.setattr("nmfviz.lessons.variants.sparse_and_binary._SPECKLED", 1.1)
    assert "but scattered" in claims(finish("sparse-and-binary", rank=9, binary="basis")[0])


def test_smoothness_reports_settled_runs():
    [section] = taught("smoothness")
    none, weak, strong = (row for _, row in table(section).iterrows())
    data = shared("smooth-signals")
    long = nmfviz.factorize(data, 4, "hals", on_basis=Smooth(3), max_iter=8000, tol=0, seed=1)
    match = "Match of the parts (SIR, dB)"
    assert strong[match] == pytest.approx(sir(data.true_basis, long.basis).mean(), abs=0.3)
    assert weak["Distance from clean signals (%)"] < none["Distance from clean signals (%)"]
    assert "nearer the clean" in claims(section) and "10 is the first" in claims(section)
    assert predicted("smoothness").outcome == "No smoothing"
    assert "further from" in claims(finish("smoothness", strength=10, noise=0.05)[0])


@pytest.mark.parametrize("rank", [1, 8, 24])
def test_the_tensors_get_no_more_storage_than_the_matrix(rank):
    [section] = (taught if rank == 8 else finish)("tensor-or-matrix", rank=rank)
    nmf, cp, tucker, svd = (row for _, row in table(section).iterrows())
    assert cp["Numbers stored"] == cp["Rank"] * (200 + 25 + 25)
    assert abs(cp["Numbers stored"] - rank * (200 + 25 * 25)) <= 125
    assert 0.75 < tucker["Numbers stored"] / nmf["Numbers stored"] <= 1
    assert cp["Error (%)"] < svd["Error (%)"] <= nmf["Error (%)"]
    assert "a tensor model fits better" in claims(section)


def test_at_equal_rank_the_matrix_wins():
    assert predicted("tensor-or-matrix").outcome == "NMF"


def test_underapproximation_isolates_limbs_and_its_rival_is_alive_and_as_sparse():
    [section] = taught("underapproximation")
    parts = section.exhibits[0].values.reshape(3, 8, -1)
    torso = section.setup.data.true_basis[0] > 0
    haunted = parts[:, :, torso].min(axis=2) > 0.1 * parts.max(axis=2)
    assert haunted[1].sum() > 4 and haunted[2].sum() == 1  # NMF, and recursive NMU
    nmu, rival = (table(section).loc[name] for name in ("Recursive NMU", "sNMF like recursive"))
    assert rival["Live parts"] == 8 and rival["Refitted"] < nmu["Refitted"]
    assert all(abs(rival[each] - nmu[each]) <= 5 for each in ("Zeros in H", "Zeros in W"))
    assert "at least as well" in claims(section)
    assert "still overshoots" in predicted("underapproximation").outcome


def test_dead_parts_count_for_nothing_and_void_the_verdict():
    contest = Contest(shared("swimmer"), 8, 1, 0)
    list(contest.run(["Recursive NMU", "sNMF like recursive"], lambda: None))
    rival = contest.trials["sNMF like recursive"]
    fit = rival.now
    rival._latest = replace(fit, weights=fit.weights * (np.arange(8) < 3))
    *_, zeros_in_weights, _, _, alive = contest.scores()["sNMF like recursive"]
    assert alive == 3 and zeros_in_weights == round(100 * zero_share(fit.weights.T[:3]))
    assert "no verdict" in contest.price().claim
