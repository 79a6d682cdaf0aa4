"""“Against the paper”: our figures agree with the papers', and meet them only on their data."""

import numpy as np
import pytest

import nmfviz
from nmfviz.fitting.settings import Settings
from nmfviz.fitting.stepper import Stepper
from nmfviz.lessons.papers import cichocki, ho_solvers, lin
from nmfviz.solvers.problem import Advice
from tests.lessons.taking import claims, finish, table, taught

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def last(experiment):
    return list(filter(None, experiment))[-1]


@pytest.mark.parametrize(
    "name", ["parts-and-wholes", "underapproximation", "sparse-and-binary", "tensor-or-matrix"]
)
def test_without_the_paper_s_data_nothing_is_set_beside_it(name, no_classics):
    report = finish(name, "paper", paper_size=True)
    assert not any(section.rows for section in report) and "nmfviz.load(" in report[0].method


@pytest.mark.parametrize(
    ("name", "remedy", "answer"),
    [
        ("tensor-or-matrix", "nmfviz.load('orl')", "tensor model fits better"),
        ("geometry", "nmfviz.load('samson')", "there are many"),
        ("topics", "nmfviz.load('bbc')", "read as topics"),
        ("outliers", "nmfviz.load('orl')", "sees through them"),
        ("hear-the-parts", "NMFVIZ_DATA", "all 4 notes"),
    ],
)
def test_paper_size_without_the_data_warns_and_keeps_the_point(name, remedy, answer, no_classics):
    opening = finish(name, paper_size=True)[0]
    assert any(isinstance(note, Advice) and remedy in note for note in opening.notes)
    assert answer in opening.findings[0].claim


def test_gillis_and_glineur_s_rows_come_out_with_their_hoyer_columns(classics):
    [faces] = taught("parts-and-wholes", "paper")
    swimmer, put_off, _ = taught("underapproximation", "paper")
    for section in (faces, swimmer):
        ours, theirs = (table(section, whose).loc["NMF"] for whose in ("This run", "The paper"))
        assert ours["Error"] == pytest.approx(theirs["Error"], abs=0.12)
        np.testing.assert_allclose(ours.iloc[2:6], theirs.iloc[2:6], atol=3)
    ours = table(swimmer, "This run")
    assert (ours["Live parts"] == 8).all() and "at least as well" in claims(swimmer)
    assert ours.loc["sNMF like recursive", "Refitted"] == pytest.approx(41.17, abs=1.5)
    assert "Paper size" in put_off.method


def test_ho_s_figures_on_the_orl_faces(classics):
    [storage] = taught("tensor-or-matrix", "paper")
    ours, theirs = (table(storage, whose)["Numbers stored"] for whose in ("This run", "The paper"))
    assert list(ours) == list(theirs) and "We agree" in claims(storage)
    [eight] = finish("sparse-and-binary", "paper")
    errors = table(eight).set_index("The paper's name")["Error (%)"]
    assert errors["49NMF"] < errors["49HSparse70"] < errors["49HBSparse70"] and len(errors) == 8


def test_ho_s_theorem_and_many_starts(monkeypatch):
    monkeypatch.setattr(ho_solvers, "_FIGURES", {10.0**-n: (8, 6, 2) for n in (3, 4, 5, 6)})
    theorem, starts = taught("local-minima", "paper")
    assert "All five end at that eigenvector" in claims(theorem)
    assert "almost the same errors" in claims(starts)
    assert [len(line.x) for line in starts.exhibits[0].panels[0].series] == [5] * 5


def test_ho_s_table_hals_reaches_what_multiplicative_updates_do_not(steady_clock):
    section = last(ho_solvers.precisions(False, (100, 50, 5), 0))
    assert np.isnan(table(section, "This run").loc["Multiplicative", "4 digits"])
    assert table(section, "The paper").loc["Armijo", "2 digits"] == 0.09 / 0.02
    assert "give out early" in claims(section)


def test_lin_s_table_1b_has_his_numbers_of_iterations():
    section = last(lin._stops("b", (50, 250, 10), 1, 0))
    ours, theirs = (table(section, whose).iloc[:, :3] for whose in ("This run", "The paper"))
    assert (np.abs(np.log(ours / theirs)) < np.log(4)).all(axis=None)
    assert "too soon" in claims(section)


def test_lin_s_table_3_counts_the_steps_of_the_solver_itself():
    data, settings = nmfviz.load("faces"), Settings.of(6, "pg-armijo", tol=0, dtype="float64")
    with pytest.raises(StopIteration) as end:
        pieces = lin.inner_work(Stepper(data, settings), 8)
        while True:
            next(pieces)
    work = end.value.value
    run = nmfviz.factorize(data, 6, "pg-armijo", max_iter=8, tol=0, dtype="float64")
    sizes = np.sqrt(np.linalg.norm(run.basis, axis=1) / np.linalg.norm(run.weights, axis=0))
    assert work.shape == (8, 2, 2) and (work[..., 0].sum(axis=0) > 8).all()
    assert work[-1, 1, 1] == pytest.approx(np.linalg.cond(run.weights * sizes) ** 2, rel=1e-3)


def test_lin_s_tables_2_and_3_are_filled_in(classics):
    section = last(lin._on_images("CBCL", "cbcl", 49, 0.3, 0))
    ours = table(section, "This run")
    assert ours.shape == (6, 2) and np.isfinite(ours).all(axis=None)


def test_lin_and_yanez_and_bach_on_text(no_classics):
    solvers, shares, absent = taught("topics", "paper")
    assert "level with" in claims(solvers) and "are probabilities" in claims(shares)
    assert "nmfviz.load('bbc')" in absent.method


def test_yanez_and_bach_s_verdicts_are_those_of_the_charts_beside_them():
    convex, *races = taught("which-loss", "paper")
    dual, multiplicative, _, _, gap = convex.exhibits[0].panels[0].series
    assert (gap.y >= 0.999 * dual.y).all() and gap.y[-1] < 1e-10 < multiplicative.y[-1]
    for race in (*races, *taught("hear-the-parts", "paper")):
        by_passes, by_time = race.exhibits[0].panels
        moments = np.inf, by_time.marks[0][1]
        for chart, moment, finding in zip(
            (by_passes, by_time), moments, race.findings, strict=True
        ):
            ends = {s.name: np.interp(moment, s.x, s.y) for s in chart.series}
            best, second, *_ = sorted(ends, key=lambda name: np.nan_to_num(ends[name], nan=np.inf))
            tie = ends[second] <= 1.04 * ends[best]
            assert ("clearly ahead." if tie else f"{best} is ahead from") in finding.claim
    theirs = races[0].setup.contenders["ADMM (the paper's ρ)"].options
    assert (theirs["rho"], theirs["rescale"]) == (1, False) and "paper's ρ of 1" in races[0].method


def test_a_warm_start_from_zero_stalls_multiplicative_updates():
    [section] = taught("stuck-at-zero", "paper")
    gains = table(section).iloc[:, 0]
    assert gains["Multiplicative, from zero"] < 1 < 20 < gains["Primal–dual, from zero"]
    assert gains["Multiplicative, nudge 1e-09"] < gains["Multiplicative, nudge 0.1"]


def test_cichocki_s_table_has_the_penalty_and_the_layers_apart(monkeypatch):
    few = {name: cichocki._SOLVERS[name] for name in ("Newton + ALS", "Interior-point")}
    monkeypatch.setattr(cichocki, "_SOLVERS", few)
    [section] = taught("unmixing", "paper")
    newton, interior = (row for _, row in table(section).iterrows())
    assert newton["No penalty"] < 30 < 100 < newton["Penalty"] and np.isnan(interior["Penalty"])
    assert interior["No penalty, 3 layers"] > interior["No penalty"]
