"""A program or a link that was written for a release still works."""

from pathlib import Path
from urllib.parse import parse_qs

import pytest
from streamlit.testing.v1 import AppTest

import nmfviz
from nmfviz._paths import APP_ROOT
from nmfviz.constraints.text import parse, spell
from tests.releases.interface import interface

RELEASES = sorted(Path(__file__).parent.glob("*.txt"))
SETTINGS = (
    "algorithm=hals&damping=0.5&rank=3&seed=2&init=nndsvda&max_iter=7&max_seconds=9.0&tol=0.01"
    "&stop=gradient&dtype=float64&starts=2&layers=2&refit=4"
)
SAMPLES = "faces close-ups patches swimmer lighting spectra smooth-signals mixed-signals melody"
SPELLINGS = (
    "l1=0.2 l2=0.2 target-zeros=0.6 diversity=2,0.1 smooth=2 top-k=0.3 hoyer=0.5 binary "
    "bounded=0,2 signed simplex"
)
VARIANTS = "standard sparse binary smooth nmu tensor"
PRESETS = "mu-vs-hals kl nmf-vs-svd gradients variants sparse seeds"


@pytest.mark.parametrize("release", RELEASES, ids=lambda p: p.stem)
def test_names_arguments_and_flags(release):
    assert set(release.read_text().splitlines()) - interface() == set()


def test_names_of_samples_and_constraints():
    assert all(nmfviz.load(name).source == name for name in SAMPLES.split())
    assert [spell(parse(text)) for text in SPELLINGS.split()] == SPELLINGS.split()


def opened(page, query):
    app = AppTest.from_file(APP_ROOT / "app.py", default_timeout=120)
    if page != "explore":
        app.run().switch_page(f"pages/{page}.py")
    app.query_params.clear()
    app.query_params.update(parse_qs(query))
    app.run()
    assert not app.exception and not app.error
    assert not any("Ignored" in each.value for each in app.warning)
    return {k: v if isinstance(v, list) else [v] for k, v in app.query_params.items()}


@pytest.mark.parametrize(
    ("page", "query"),
    [
        ("explore", f"sample=lighting&hide=0.2&noise=0.1&{SETTINGS}"),
        ("explore", "on_basis=hoyer%3D0.6&on_basis=smooth%3D2&on_weights=binary"),
        *(("explore", f"variant={name}") for name in VARIANTS.split()),
        ("compare", "sample=swimmer&rank=5&seed=1&a.algorithm=mu&b.variant=nmu&b.name=Mine"),
        ("compare", "&".join(f"{letter}.rank={n}" for n, letter in enumerate("abcdefgh", 1))),
        ("lessons", "lesson=geometry&spread=0.8&paper_size=true"),
    ],
)
def test_a_link_is_taken_up_and_written_back(page, query):
    assert parse_qs(query).items() <= opened(page, query).items()


def test_every_preset_and_page_opens():
    lineups = [opened("compare", f"preset={name}") for name in PRESETS.split()]
    assert len(set(map(str, lineups))) == len(lineups)
    for page in ("data", "inspect", "rank", "export"):
        opened(page, "")
