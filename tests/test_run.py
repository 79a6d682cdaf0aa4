import subprocess
import sys

import matplotlib.figure
import plotly.graph_objects as go
import pytest

import nmfviz
from nmfviz.views import runs as run_views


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
