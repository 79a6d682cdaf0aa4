import io
import subprocess
import sys
import zipfile
from dataclasses import replace

import matplotlib.figure
import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pytest
from PIL import Image, ImageSequence
from scipy.io import loadmat

import nmfviz
from nmfviz.constraints import Hoyer
from nmfviz.export import bundle, factors
from nmfviz.export.captions import caption
from nmfviz.figures.animation import gif_bytes
from nmfviz.figures.style import Style
from nmfviz.fitting.result import NamedRun
from nmfviz.views import comparisons
from nmfviz.views import runs as run_views
from nmfviz.workspace.replay import Replay, last_frame, photograph


def test_the_curve_is_the_history_above_the_svd_bound(run):
    curve, values = run_views.curve(run), np.linalg.svd(run.data.matrix, compute_uv=False)
    np.testing.assert_allclose(curve.series[0].y, 100 * run.history["relative_error"])
    bound = 100 * np.linalg.norm(values[3:]) / np.linalg.norm(values)
    assert curve.levels[0][1] == pytest.approx(bound, rel=1e-3)
    assert not run_views.error_curves(
        [NamedRun("a", run), NamedRun("b", run.resume(rank=4))], "seconds"
    ).levels


@pytest.mark.filterwarnings("ignore:The start has zeros")
def test_an_objective_is_drawn_only_since_the_last_switch(run):
    later = run.resume(algorithm="kl-mu", max_iter=4)
    assert run_views.objective(later).series[0].x.tolist() == [13, 14, 15, 16]
    assert run_views.curve(later).marks == [("Resumed", 12)]


def test_reconstructions(run):
    data, rebuilt, residual = run_views.reconstructions(run).values.reshape(3, 8, -1)
    np.testing.assert_array_equal(data, run.data.matrix)
    np.testing.assert_allclose(rebuilt, run.weights @ run.basis, rtol=1e-5)
    np.testing.assert_allclose(rebuilt + residual, data, atol=1e-6)


def test_profiles_multiply_to_the_parts(pictures):
    run = nmfviz.factorize(pictures, 2, "cp", max_iter=5)
    down, along = run_views.profiles(run).values.reshape(2, 2, 6)
    np.testing.assert_allclose(np.outer(down[1, :5], along[1]).ravel(), run.basis[1], atol=1e-5)


def test_side_by_side_puts_like_parts_in_like_cells(run):
    fewer = replace(run, basis=run.basis[[2, 0]], weights=run.weights[:, [2, 0]])
    first, second = comparisons.side_by_side([NamedRun("a", run), NamedRun("b", fewer)]).panels
    np.testing.assert_array_equal(second.values[[0, 2]], first.values[[0, 2]])
    assert second.blank == [1]


def test_in_a_notebook(run):
    page = run._repr_html_()
    assert 'src="data:image/png;base64,' in page
    assert f"rank 3: relative error {100 * run.relative_error:.4g}%" in page
    for name in run_views.available(run):
        assert isinstance(run.figure(name), matplotlib.figure.Figure)
        assert isinstance(run.figure(name, "plotly"), go.Figure)
    assert run.figure()._repr_png_().startswith(b"\x89PNG")
    for arguments in (["bases"], ["basis", "bokeh"], ["profiles"]):
        with pytest.raises(nmfviz.InputError):
            run.figure(*arguments)


def test_importing_is_light():
    code = """
import sys, nmfviz
assert not {"streamlit", "numba", "matplotlib", "pandas"} & set(sys.modules)
import nmfviz.figures.raster, nmfviz.figures.files, nmfviz.api
assert not {"streamlit", "matplotlib"} & set(sys.modules)
import nmfviz.figures.paper.render
assert "matplotlib.pyplot" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", code], check=True)


def test_the_caption_states_the_settings(pictures):
    run = nmfviz.factorize(pictures, 2, "hals", on_basis=Hoyer(0.6), seed=7, max_iter=3, refit=2)
    text = caption(run.resume(algorithm="kl-admm", rho=0.5, on_basis=None))
    for fact in ("<b>$x_1$", "5×6", "rank 2", "hoyer=0.6", "seed 7", "refit 2", "rho 0.5"):
        assert fact in text


@pytest.mark.parametrize("shape", [(8, 5, 6), (8, 30)])
def test_gif(pictures, shape):
    data = nmfviz.load(pictures.matrix.reshape(shape))
    run = nmfviz.factorize(data, 2, max_iter=3)
    early = [photograph(s, data, stride=2) for s in nmfviz.iterate(data, 2, max_iter=1)]
    gif = Image.open(io.BytesIO(gif_bytes(Replay([*early, last_frame(run)]).stills(run))))
    tops = [np.array(f.convert("L"))[: gif.height // 2] for f in ImageSequence.Iterator(gif)]
    assert len({top.tobytes() for top in tops}) == 3
    assert gif.info["loop"] == 0


def test_factors_reach_other_programs(run):
    mat = loadmat(io.BytesIO(factors.mat_bytes(run)))
    np.testing.assert_array_equal(mat["weights"], run.weights)
    np.testing.assert_array_equal(mat["pictures"][:, :, 1], run.basis[1].reshape(5, 6))
    np.testing.assert_array_equal(np.load(io.BytesIO(factors.npz_bytes(run)))["basis"], run.basis)
    table = factors.basis_table(run).pivot(index="row", columns="column", values="part 2")
    np.testing.assert_array_equal(table, run.basis[1].reshape(5, 6))


@pytest.mark.filterwarnings("ignore:Glyph")
@pytest.mark.parametrize("names", [["a"], ["../a", "=1+1"]])
def test_the_zip(run, names):
    runs = [NamedRun(name, run, n) for n, name in enumerate(names)]
    first = dict(list(bundle.figures(runs).items())[:1])
    archive = zipfile.ZipFile(io.BytesIO(bundle.zip_bytes(runs, first, Style(dpi=50))))
    folder, figure, saved = ("1-a/", "bases", "comparison") if names[1:] else ("", "basis", "run")
    wanted = {"table.tex", "history.csv", f"{figure}.pdf", f"{folder}reproduce.py"}
    assert wanted <= set(archive.namelist())
    assert caption(run) in archive.read("caption.txt").decode()
    assert list(nmfviz.open_runs(io.BytesIO(archive.read(f"{saved}.npz")))) == names
    weights = pd.read_csv(archive.open(f"{folder}weights.csv"))
    assert weights["item"].str.removeprefix("'").tolist() == run.data.names
    np.testing.assert_array_equal(weights["part 1"].astype("f4"), run.weights[:, 0])
