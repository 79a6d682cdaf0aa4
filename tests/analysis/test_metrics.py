from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.special import kl_div

import nmfviz
from nmfviz.analysis.metrics import as_sparse_as, comparison_table, seconds_to
from nmfviz.constraints import Hoyer, TargetZeros, TopK
from nmfviz.figures.files import file_bytes
from nmfviz.views import summary

FACES = nmfviz.load("faces", subset=30)


def test_the_table_agrees_with_plain_formulas():
    run = nmfviz.factorize(FACES, 4, "mu", max_iter=20)
    sparse = nmfviz.factorize(FACES, 4, on_basis=TopK(0.2), max_iter=5)
    table = comparison_table([run, sparse, nmfviz.factorize(FACES, 4, "svd")], ["a", "b", "c"])
    X, model = FACES.matrix.astype(float), run.weights.astype(float) @ run.basis
    assert table["Error %"][0] == pytest.approx(
        100 * np.linalg.norm(X - model) / np.linalg.norm(X), 1e-4
    )
    assert table["KL"][0] == pytest.approx(kl_div(X, model).sum(), 1e-4)
    assert np.isnan(table["KL"][2])
    assert table["Basis zeros %"][1] >= 80 > table["Basis zeros %"][0]
    assert list(table["Numbers stored"]) == [4 * (30 + 625)] * 3
    assert table.filter(like="Seconds to").notna().to_numpy().all()
    assert "SIR dB" not in table


def test_sir_appears_where_the_truth_is_known():
    data = nmfviz.load("swimmer")
    exact = nmfviz.factorize(data, 17, init=(data.true_weights, data.true_basis), max_iter=0)
    noise = nmfviz.factorize(data, 17, max_iter=0)
    good, bad = comparison_table([exact, noise], ["exact", "noise"])["SIR dB"]
    assert good > 100 and bad < 3


def test_the_time_to_an_error_is_that_of_its_first_row():
    history = pd.DataFrame({"seconds": [0.0, 1, 2, 3], "relative_error": [0.9, 0.5, 0.6, 0.4]})
    run = replace(nmfviz.factorize(FACES, 1, max_iter=0), history=history)
    np.testing.assert_array_equal([seconds_to(run, e) for e in (0.55, 0.4, 0.1)], [1, 3, np.nan])


@pytest.mark.parametrize(
    ("algorithm", "kind", "column", "slack"),
    [("hoyer", Hoyer, "Basis Hoyer", 0.002), ("hals", TargetZeros, "Basis zeros %", 3)],
)
def test_a_rival_can_be_made_as_sparse(algorithm, kind, column, slack):
    model = nmfviz.factorize(FACES, 4, "nmu-global", max_iter=40)
    rival = nmfviz.factorize(FACES, 4, algorithm, max_iter=150, **as_sparse_as(model, kind))
    first, second = comparison_table([model, rival], ["model", "rival"])[column]
    assert second == pytest.approx(first, abs=slack)


def test_inpainting_keeps_what_was_seen_and_fills_the_rest():
    run = nmfviz.factorize(nmfviz.load(FACES, hide=0.3), 4, max_iter=20)
    seen, model, filled, truth = np.split(summary.inpainting(run).values, 4)
    hidden = np.isnan(seen)
    assert np.array_equal(filled[~hidden], truth[~hidden])
    assert np.array_equal(filled[hidden], model[hidden])
    assert "Error on hidden values" in [fact.label for fact in summary.facts(run)]


def test_the_residual_of_recursive_nmu_shrinks():
    figure = summary.shrinking_residual(nmfviz.factorize(FACES, 4, "nmu-recursive", max_iter=10))
    left = figure.values.reshape(3, -1, 625)[1:].sum(axis=(0, 2))
    assert len(left) == 5 and (np.diff(left) < 0).all()


@pytest.mark.parametrize(
    ("sample", "algorithm"), [("faces", "cp"), ("faces", "ntf2"), ("patches", "ntf2")]
)
def test_a_tensor_model_shows_its_own_factors(sample, algorithm):
    run = nmfviz.factorize(nmfviz.load(sample, subset=20), 3, algorithm, max_iter=3)
    own, rebuilt = summary.figures(run)
    assert own.title.startswith("Profiles" if algorithm == "cp" else "Scales D")
    assert file_bytes(own, "png").startswith(b"\x89PNG")
    assert rebuilt.title == "Reconstructions"
