"""Parts as their top words: in figures, replays, the live view and the pages."""

import io
import json
import struct
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image
from scipy import sparse

import nmfviz
from nmfviz.constraints import Smooth
from nmfviz.data.dataset import Dataset, numbered
from nmfviz.export.captions import figure_caption
from nmfviz.figures.animation import gif_bytes
from nmfviz.figures.files import missing_note
from nmfviz.figures.grid import top_columns
from nmfviz.figures.specs import trimmed
from nmfviz.figures.top_features import top_features
from nmfviz.fitting.result import NamedRun
from nmfviz.fitting.settings import Settings
from nmfviz.ui.components.live import message
from nmfviz.ui.components.standalone.page import _scene
from nmfviz.ui.state.display import Display
from nmfviz.views import runs as run_views
from nmfviz.views import summary
from nmfviz.views.layouts import Layout, Panel
from nmfviz.views.parts import top_words
from nmfviz.workspace import replay
from nmfviz.workspace.race import Race, Runner, run_bytes
from nmfviz.workspace.store import thumbnails
from tests.ui.driving import Page, faults

AWKWARD = ["<b>", "$x_1$", "50%_&"]
VOCABULARY = [*AWKWARD, *(f"w{n}" for n in range(3, 2999)), "\U00013000"]  # no font has the last


def corpus():
    """Three topics. Topic k has every third word from k on, and the earlier the commoner."""
    topics = np.zeros((3, len(VOCABULARY)))
    for k in range(3):
        topics[k, k:120:3] = 30 / np.arange(1, 41)
    counts = np.random.default_rng(0).poisson(topics[np.arange(45) % 3]).astype(np.float32)
    counts[0] = 0  # an empty document
    known = {"kind": "text", "feature_names": VOCABULARY, "labels": ["a", "*b*", "c"] * 15}
    return Dataset(sparse.csr_array(counts), (len(VOCABULARY),), numbered(45), **known)


def filmed(data, rank=3, algorithm="hals"):
    results = []
    race = Race(data, [Runner(Settings.of(rank, algorithm, max_iter=8), results.append)])
    while race.advance():
        pass
    assert race.runners[0].error is None
    return nmfviz.Run._of(results[0])


def leading(row, count):
    """By a full sort."""
    order = sorted(range(len(row)), key=lambda k: -abs(row[k]))
    return [VOCABULARY[k] for k in order[:count] if row[k]]


@pytest.fixture(autouse=True)
def never_dense(monkeypatch):
    def matrix(data):
        assert data.sparse is None, "sparse data was made dense"
        return data._values

    monkeypatch.setattr(Dataset, "matrix", property(matrix))


@pytest.fixture
def run():
    return filmed(corpus())


def test_top_features_are_those_of_a_full_sort():
    for seed in range(20):
        row = np.random.default_rng(seed).integers(-4, 5, 30).astype(float)  # with many ties
        for count in (1, 7, 40):
            assert [VOCABULARY[k] for k in top_features(row, count)] == leading(row, count)
    assert top_features(np.array([np.nan, 0, 2]), 3).tolist() == [2]


def test_both_libraries_list_each_parts_top_words_and_no_others(run):
    wanted = [word for part in run.basis for word in leading(part, 10)]
    assert set(wanted[::10]) == set(AWKWARD)
    drawn = [text.get_text() for text in run.figure("basis").texts]
    assert [text for text in drawn if text in VOCABULARY] == wanted

    figure = run.figure("basis", "plotly")
    lengths = np.reshape(figure.data[0].x, (3, 11))[:, 1:]  # under each heading
    largest = -np.sort(-run.basis)[:, :10]
    np.testing.assert_allclose(lengths / lengths[:, :1], largest / largest[:, :1], rtol=1e-5)
    assert "&lt;b&gt;" in figure.data[1].text and len(figure.to_json()) < 20_000
    assert missing_note(run_views.basis(run)) is None  # that word is not drawn


def test_a_trimmed_figure_is_the_same_figure(run):
    def listed(spec):
        return [[spec.feature_names[k] for k in top_columns(spec, n)] for n in range(3)]

    whole = run_views.basis(run)
    assert listed(trimmed(whole)) == listed(whole) and trimmed(whole).values.shape[1] <= 31


def test_a_reconstruction_lists_its_own_words_under_the_documents(run):
    spec, items = run_views.reconstructions(run), run_views.shown_items(run.data, 4)
    rows = [*run.data.sparse.toarray()[items], *run.weights[items] @ run.basis]
    for place, row in enumerate(rows):
        assert [VOCABULARY[k] for k in top_columns(spec, place)] == leading(row, 10)
    assert spec.row_labels == ["Data", "Rebuilt"]


def test_wide_tables_have_top_features_and_narrow_ones_keep_their_bars(tmp_path):
    values = sparse.random_array((12, 300), density=0.2, rng=0, format="csr")
    nmfviz.factorize(values, 2, max_iter=2).save(tmp_path / "run.npz", data=False)
    unnamed = run_views.basis(nmfviz.open_run(tmp_path / "run.npz"))
    assert unnamed.top and unnamed.feature_names[6] == "column 7"
    for count, top in ((300, 10), (30, 0)):
        dense = values.toarray()[:, :count]
        table = Dataset(dense, (count,), numbered(12), feature_names=numbered(count, "gene"))
        assert run_views.tiles(dense[:2], table).top == top


@pytest.mark.parametrize("with_items", [True, False])
def test_the_browser_gets_only_the_top_words(run, with_items):
    sent = message.pack(_scene([NamedRun("Topics", run)], Display(), with_items))
    scene = json.loads(sent[4 : 4 + struct.unpack("<I", sent[:4])[0]])
    frames = scene["panels"][0]["frames"]
    assert frames[-1]["basis"]["words"] == [leading(part, 20) for part in run.basis]
    assert len(frames) > 3 and len(sent) < 30_000 and ("originals" in scene) == with_items


@pytest.mark.parametrize("data", [True, False])
def test_a_saved_replay_keeps_its_words(run, tmp_path, data):
    run.save(tmp_path / "run.npz", data=data)
    again = nmfviz.open_run(tmp_path / "run.npz")
    before, after = replay.stills(run), replay.stills(again)
    assert len(after) == len(before) > 3
    for one, other in zip(before, after, strict=True):
        assert one.feature_names == other.feature_names
        np.testing.assert_array_equal(one.values, other.values)
    last = after[-1]
    assert [last.feature_names[top_columns(last, n)[0]] for n in range(3)] == [
        leading(part, 1)[0] for part in run.basis
    ]
    # The same weights on other words are another result.
    assert len(replay.frames_of(replace(run, basis=np.roll(run.basis, 1, axis=1)))) == 1


def test_the_animation_and_the_thumbnail_change_with_the_words(run):
    assert Image.open(io.BytesIO(gif_bytes(replay.stills(run)[::4]))).n_frames > 1
    renamed = replace(run, data=replace(run.data, feature_names=[f"{w}x" for w in VOCABULARY]))
    assert thumbnails.of_run(run, 0) != thumbnails.of_run(renamed, 0)


def test_a_composed_figure_fits_and_its_caption_says_how_to_read_it(run):
    runs = {"NMF": run, "SVD": filmed(run.data, algorithm="svd")}
    figure = nmfviz.compose(runs, [{"kind": "bases", "words": 4}], width=3.4)
    assert sum(text.get_text().lstrip("− ") in VOCABULARY for text in figure.texts) == 2 * 3 * 4
    layout = Layout(((Panel("bases"), Panel("reconstructions")),))
    caption = figure_caption([NamedRun("NMF", run)], layout)
    assert "its top words" in caption and "minus" not in caption and "residual" not in caption
    with pytest.raises(nmfviz.InputError, match="no top words"):
        nmfviz.compose(nmfviz.factorize(np.eye(4), 2), [{"kind": "bases", "words": 4}])


def test_the_summary_and_the_table_say_how_the_parts_cluster_the_labels(run):
    facts = {fact.label: fact.value for fact in summary.facts(run)}
    assert facts["Own label"] == f"{44 / 45:.1%}"  # all but the empty document
    table = top_words(run).frame
    firsts = [words.split(", ")[0] for words in table["Top words"]]
    assert dict(zip(table["Label"], firsts, strict=True)) == dict(
        zip(["a", "*b*", "c"], AWKWARD, strict=True)
    )


def test_words_cannot_be_smooth():
    with pytest.raises(nmfviz.InputError, match="words have none"):
        nmfviz.factorize(corpus(), 3, on_basis=Smooth())


def test_a_sparse_run_is_charged_for_its_nonzeros_unless_it_needs_a_dense_copy():
    shape = (100_000, 50_000)
    data = Dataset(sparse.eye_array(*shape, format="csr"), shape[1:], ["item"] * shape[0])
    assert run_bytes(data, Settings.of(10)) < 1e9 < run_bytes(data, Settings.of(10, "kl-admm"))


def test_explore_compare_and_export_never_make_text_dense():
    page = Page(query="rank=3&max_iter=5")
    page.me.data = page.me.own_data = data = corpus()
    page.run()
    assert "Smooth" not in page.widget("pills", "Variant").options
    page.press("Run")
    assert page.me.current.run.data is data
    assert "Own label" in [metric.label for metric in page.app.metric]
    page.go("compare")
    page.press("Run")
    assert [kept.run.data for kept in page.me.comparison] == [data] * 3
    assert "Own label %" in page.app.table[0].value
    page.go("export")
    assert not faults(page.app) and not page.app.warning
