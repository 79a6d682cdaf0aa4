"""Each lesson makes its point at its small size, and everything that it shows can be drawn."""

from itertools import count

import numpy as np
import pytest

from nmfviz.figures.files import file_bytes
from nmfviz.figures.screen.render import plotly_dict
from nmfviz.figures.specs import Bars, Figure, Table, words
from nmfviz.figures.style import Style
from nmfviz.fitting import clock
from nmfviz.fitting.validation import why_not
from nmfviz.lessons import datasets as material
from nmfviz.lessons import published
from nmfviz.lessons.catalogue import LESSONS
from nmfviz.lessons.lesson import Film, Sound

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def finish(name, **controls):
    """The last report. The first, where little is known yet, must be fit for a page too."""
    reports = [report for report in LESSONS[name].reports(**controls) if report]
    for section in (*reports[0], *reports[-1]):
        assert 0 <= section.done <= 1
        for figure in figures(section):
            plotly_dict(figure)
    for section in reports[-1]:
        text = " ".join([section.method, *words(section.findings)])
        assert section.findings and not {"nan", "nan%", "inf"} & set(text.replace(".", " ").split())
        for settings in section.setup.contenders.values():
            assert why_not(settings, section.setup.data) is None
    return reports[-1]


def taught(name, **controls):
    report = finish(name, **controls)
    for section in report:
        for figure in figures(section):
            assert file_bytes(figure, "png", Style(dpi=50)).startswith(b"\x89PNG")
        for each in shown(section, Table):
            assert file_bytes(each, "tex").isascii() or "–" in each.frame.to_string()
    return report


def shown(section, kind):
    return [exhibit for exhibit in section.exhibits if isinstance(exhibit, kind)]


def figures(section):
    return shown(section, Figure) + [film.frames[-1] for film in shown(section, Film)]


def table(section):
    frame = shown(section, Table)[0].frame
    return frame if frame.index.name else frame.set_index(frame.columns[0])


def claims(section):
    return " ".join(finding.claim for finding in section.findings)


def test_parts_and_wholes_nmf_is_sparse_and_the_svd_fits_best():
    [section] = taught("parts-and-wholes")
    nmf, svd = (table(section).loc[name] for name in ("NMF", "SVD"))
    values = np.linalg.svd(section.setup.data.matrix, compute_uv=False)
    best = 100 * np.linalg.norm(values[25:]) / np.linalg.norm(values)
    assert svd["Error (%)"] == pytest.approx(best, abs=0.01) and best < nmf["Error (%)"]
    assert nmf["Zeros in the basis (%)"] > 45 > 5 > svd["Zeros in the basis (%)"]
    assert nmf["Cancelled (%)"] == 0 < svd["Cancelled (%)"]
    assert "NMF finds parts" in claims(section) and "stands in" in section.method


def test_paper_size_reproduces_gillis_and_glineurs_first_two_rows(shared_data, monkeypatch):
    monkeypatch.setenv("NMFVIZ_DATA", str(shared_data))
    [section] = finish("parts-and-wholes", paper_size=True)
    ours = table(section)
    np.testing.assert_allclose(ours["Error (%)"], ours["Paper: error (%)"], atol=0.12)
    assert "stands in" not in section.method


def test_paper_size_without_the_dataset_says_how_to_get_it(monkeypatch):
    monkeypatch.setattr(material, "available", lambda name: False)
    [section] = finish("tensor-or-matrix", paper_size=True)
    assert "stands in" in section.method and "nmfviz.load('orl')" in section.method


def cones(section):
    [film] = shown(section, Film)
    return [[rays.vectors for rays in frame.panels[0].rays[:3]] for frame in film.frames]


def least_weight(section, basis):
    points = section.setup.data.matrix
    return (points @ np.linalg.inv(basis)).min()


def test_geometry_different_cones_move_until_each_holds_the_points():
    [section] = taught("geometry")
    first, *_, last = cones(section)
    assert all(least_weight(section, basis) < -0.1 for basis in first)
    assert all(least_weight(section, basis) > -0.01 for basis in last)
    assert (last[0] @ last[1].T).max(axis=1).min() < np.cos(np.radians(10))
    assert "disagree" in claims(section)


def test_geometry_data_that_reaches_the_walls_leaves_only_the_axes():
    [section] = finish("geometry", spread=1)
    assert all(basis.max(axis=0).min() > 0.99 for basis in cones(section)[-1])
    assert "These seeds agree" in claims(section)


def test_solver_race_hals_reaches_precisions_that_multiplicative_updates_do_not(monkeypatch):
    # Every piece of work takes as long, however busy the machine is.
    ticks = count()
    monkeypatch.setattr(clock, "_now", lambda: next(ticks) / 1000)
    precision, faces, stopping = taught("solver-race")
    ratios = table(precision)
    assert ratios.loc["HALS", "1e-4"] == 1 and np.isnan(ratios.loc["Multiplicative", "1e-4"])
    assert ratios.loc["Armijo", "Paper: 1e-2"] == 0.09 / 0.02
    errors = table(faces)["Error (%)"]
    assert errors["HALS"] < errors["Multiplicative"] < errors["Armijo (joint)"]
    armijo = shown(stopping, Figure)[0].panels[0].series[1]
    assert armijo.name == "Armijo" and armijo.y[0] > armijo.y[-1] + 0.5


def test_stuck_at_zero_only_multiplicative_updates_stick():
    conditions, restart = taught("stuck-at-zero")
    by_mu, by_hals = (line.y[-1] for line in conditions.exhibits[2].series)
    assert by_mu > 100 > 10 > by_hals
    gains = table(restart).iloc[:, 0]
    assert gains["Multiplicative, from zero"] < 1 < 20 < gains["Primal–dual, from zero"]
    assert gains["Multiplicative, nudge 1e-09"] < gains["Multiplicative, nudge 0.1"]


def test_sparse_and_binary_each_demand_holds_and_has_a_price():
    [section] = taught("sparse-and-binary", rank=9)
    rows = table(section).set_index("In the paper")
    error = rows["Error (%)"]
    assert len(rows) == 8
    assert error["49NMF"] < error["49Sparse20"] < error["49Sparse10"]
    assert error["49NMF"] < error["49HSparse70"] < error["49HBSparse70"]
    assert rows.loc["49Sparse10", "Zeros in the basis (%)"] >= 90
    assert rows.loc["49HBSparse60", "Hoyer sparsity"] == 0.6


def test_smoothness_brings_the_functions_closer_to_the_truth():
    [section] = taught("smoothness")
    none, weak, strong = (row for _, row in table(section).iterrows())
    assert weak["Match of the functions (SIR, dB)"] > none["Match of the functions (SIR, dB)"]
    assert weak["Distance from clean signals (%)"] < none["Distance from clean signals (%)"]
    assert weak["Error on noisy signals (%)"] > none["Error on noisy signals (%)"]
    roughness = "Roughness (truth is 1)"
    assert strong[roughness] < weak[roughness] < none[roughness]
    assert "nearer the truth" in claims(section)


@pytest.mark.parametrize("rank", [1, 8, 24])
def test_the_tensor_beats_the_matrix_at_equal_storage(rank):
    [section] = (taught if rank == 8 else finish)("tensor-or-matrix", rank=rank)
    tensor, nmf, svd = (row for _, row in table(section).iterrows())
    assert tensor["Numbers stored"] == tensor["Rank"] * (200 + 25 + 25)
    assert abs(tensor["Numbers stored"] - rank * (200 + 25 * 25)) <= 125
    assert tensor["Error (%)"] < svd["Error (%)"] <= nmf["Error (%)"]
    assert "the tensor wins" in claims(section)


def test_underapproximation_isolates_limbs_that_nmf_blends():
    swimmer, faces, *others = taught("underapproximation")
    parts = swimmer.exhibits[0].values.reshape(5, 8, -1)
    torso = swimmer.setup.data.true_basis[0] > 0
    haunted = parts[:, :, torso].min(axis=2) > 0.1 * parts.max(axis=2)
    assert haunted[1].sum() > 4 and haunted[3].sum() == 1  # NMF, and recursive NMU
    rows = table(faces)
    assert rows.loc["Global NMU", "Zeros in H"] > rows.loc["NMF", "Zeros in H"]
    for section, paper in zip(others, ("materials", "lighting"), strict=True):
        rows = table(section)
        assert list(rows.index) == list(published.GG_TABLES[paper])
        assert (rows["Refitted"] <= rows["Error"]).all() and rows["Error"].idxmin() == "SVD"


def test_which_loss_each_loss_wins_under_its_own_noise_and_the_gap_is_a_bound():
    noise, convex, _ = taught("which-loss")
    (_, squares), (_, kl) = shown(noise, Bars)[0].groups
    assert squares[0] < kl[0] and kl[1] < squares[1]
    assert "Gaussian noise, least squares wins" in claims(noise)
    assert "Poisson noise, KL wins" in claims(noise)
    dual, _, multiplicative, gap = convex.exhibits[0].panels[0].series
    assert (gap.y >= 0.999 * dual.y).all() and gap.y[-1] < 1e-10 < multiplicative.y[-1]


def test_unmixing_annealed_newton_separates_and_layers_help_the_rest():
    [section] = taught("unmixing", starts=2)
    rows = shown(section, Table)[0].frame.set_index(["Method", "Layers"])
    assert ((rows["Worst"] <= rows["Mean"]) & (rows["Mean"] <= rows["Best"])).all()
    assert rows.loc[("Newton + ALS", 1), "Worst"] > 80
    for method in ("ALS", "ALS + HALS", "Multiplicative"):
        assert 3 < rows.loc[(method, 1), "Mean"] < rows.loc[(method, 3), "Mean"] < 80


def test_hear_the_parts_each_sound_is_one_note_and_they_add_up():
    [section] = taught("hear-the-parts")
    whole, *parts = shown(section, Sound)
    hertz = np.fft.rfftfreq(len(whole.samples), 1 / whole.rate)
    peaks = [hertz[np.abs(np.fft.rfft(part.samples)).argmax()] for part in parts]
    np.testing.assert_allclose(peaks, [261.6, 329.6, 392.0, 493.9], atol=2)
    np.testing.assert_allclose(sum(part.samples for part in parts), whole.samples, atol=1e-4)
    assert "all 4 notes" in claims(section)


def test_findings_follow_the_controls():
    assert "all 4 notes" not in claims(finish("hear-the-parts", rank=2)[0])
    assert "NMF finds parts" not in claims(finish("parts-and-wholes", rank=2)[0])
    assert "further from" in claims(finish("smoothness", strength=10, noise=0.05)[0])
