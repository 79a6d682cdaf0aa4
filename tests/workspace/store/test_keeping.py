import io
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import nmfviz
from nmfviz.export.saved_runs.reader import read_saved
from nmfviz.figures.style import PRESETS
from nmfviz.workspace import visitor
from nmfviz.workspace.race import Race, Runner
from nmfviz.workspace.store import keeper as keepers
from nmfviz.workspace.store import managing, thumbnails
from nmfviz.workspace.store.restoring import Restoring
from tests.workspace.store.keeping import (
    ANN,
    BOB,
    LAYOUT,
    everything,
    names,
    pictures,
    run,
    sample,
    server,
    upload,
)

RELEASED = Path(__file__).parent / "version1"  # never rewritten


@pytest.fixture
def keeper(tmp_path):
    return server(tmp_path / "store")


@pytest.fixture
def tab(keeper):
    return keeper.arrive(ANN, "session")


def restarted(keeper, tab=None, token=ANN):
    return server(keeper.disk.root).arrive(token, "new", tab.id if tab else "", own=bool(tab))


def has_everything(tab):
    me = tab.visitor
    np.testing.assert_allclose(me.data.matrix, 1 - pictures().reshape(6, 20))
    assert (me.data.options, me.data.item_shape) == ({"invert": True}, (5, 4))
    assert [(kept.name, kept.colour) for kept in me.runs] == [("first", 1), ("second", 2)]
    assert (me.current, me.comparison, me.own_data) == (me.runs[1], me.runs, me.data)
    for kept in me.runs:
        left = me.data.matrix - kept.run.weights @ kept.run.basis
        error = np.linalg.norm(left) / np.linalg.norm(me.data.matrix)
        assert kept.run.data is me.data and kept.run.relative_error == pytest.approx(error)
    style = PRESETS["Paper column"]
    layouts = {"comparison": replace(LAYOUT, style=style)}
    assert me.restored["export"] == {"layouts": layouts, "style": style, "comparing": True}
    assert me.restored["display"] == {"colormap": "magma", "inverted": True, "shared": False}
    assert (tab.queries, tab.news) == ({"explore": {"rank": ["2"]}}, [])
    [file] = Restoring(tab, sample).upload(me.data).files
    assert file.name == "mine.npy" and (np.load(file) == pictures()).all()


def test_text_comes_back_sparse_and_with_its_documents(keeper, tab, monkeypatch, caplog):
    lines = [f"lion tiger{n % 3} zebra{n % 2} otter{n % 4}" for n in range(12)]
    file = io.BytesIO("\n".join(lines).encode())
    file.name = "animals.txt"
    tab.visitor.set_data(data := nmfviz.load([file], kind="text"))
    monkeypatch.setattr(nmfviz.Dataset, "matrix", None)  # nothing may make it dense
    run(tab)
    keeper.save(tab)
    back = restarted(keeper, tab).visitor
    assert back.data.documents == lines and not (back.data.sparse != data.sparse).nnz
    assert back.current.run.data is back.data and not caplog.records


def test_a_tab_comes_back_after_a_restart(keeper, tab):
    everything(tab)
    keeper.save(tab)
    back = restarted(keeper, tab)
    has_everything(back)
    assert back.id == tab.id
    assert (back.visitor.current.run.basis == tab.visitor.current.run.basis).all()
    assert len(list(tab.folder.path.glob("data-*.npz"))) == 1


def test_the_first_version_of_the_store_still_opens(tmp_path):
    shutil.copytree(RELEASED, tmp_path / "store", copy_function=shutil.copyfile)  # as used today
    tab = server(tmp_path / "store").arrive(ANN, "session")
    has_everything(tab)
    assert names(tab) == ["2 runs on mine.npy", "Both", "first", "mine.npy", "second"]


def test_coming_back_writes_nothing_twice(keeper, tab):
    everything(tab)
    keeper.save(tab)
    again = server(keeper.disk.root)
    back = again.arrive(ANN, "new")
    upload(back, invert=True)
    again.save(back)
    assert names(back) == ["2 runs on mine.npy", "Both", "first", "mine.npy", "second"]


def test_the_folder_is_private_and_does_not_give_the_token_away(keeper, tab):
    keeper.disk.root.mkdir(0o755)
    everything(tab)
    keeper.save(tab)
    paths = [keeper.disk.root, *keeper.disk.root.rglob("*")]
    assert not any(path.stat().st_mode & 0o077 or ANN[:12] in str(path) for path in paths)
    assert not any(ANN.encode() in path.read_bytes() for path in paths if path.is_file())
    stranger = keeper.arrive(BOB, "other", tab.id, own=True)
    assert (stranger.visitor.runs, stranger.visitor.data, names(stranger)) == ([], None, [])


def test_a_sample_is_named_unless_the_name_would_give_other_data(keeper, tab):
    noisy = nmfviz.load("swimmer", noise=0.1, subset=20)
    for name, data in (("named", noisy), ("altered", replace(noisy, matrix=noisy.matrix + 1))):
        tab.visitor.set_data(data)
        run(tab, name)
    keeper.save(tab)
    assert len(names(tab, "data")) == 1
    named, altered = (kept.run.data.matrix for kept in restarted(keeper).visitor.runs)
    assert (named == noisy.matrix).all() and (altered == noisy.matrix + 1).all()


def test_who_only_looks_leaves_nothing(keeper, tab):
    tab.visitor.set_data(sample("swimmer"))
    tab.visited("explore", {"rank": ["2"]})
    keeper.save(tab)
    assert not keeper.disk.root.exists()
    tab.visited("explore", {"rank": ["3"]})
    keeper.save(tab)
    assert restarted(keeper).visitor.data is sample("swimmer")


def test_two_tabs_go_their_own_ways(keeper, tab):
    everything(tab)
    keeper.save(tab)
    twin = keeper.arrive(ANN, "duplicate", tab.id)
    assert keeper.arrive(ANN, "reload", tab.id, own=True) is tab is not twin
    for kept in twin.visitor.runs:
        twin.visitor.remove(kept)
    upload(twin, "other.npy", seed=1)
    run(twin, "third")
    twin.visitor.restored["export"]["layouts"]["comparison"] = replace(LAYOUT, title="Changed")
    keeper.save(twin)
    has_everything(restarted(keeper, tab))
    back = restarted(keeper, twin).visitor
    assert (back.data.title, [kept.name for kept in back.runs]) == ("other.npy", ["third"])
    assert names(tab, "figure") == ["Both", "Changed"]


def test_runs_that_replace_one_another_are_not_each_written(keeper, tab, monkeypatch):
    now = [1000.0]
    monkeypatch.setattr(keepers, "time", type("Clock", (), {"monotonic": lambda: now[0]}))
    upload(tab)
    kept = run(tab, "0")
    for step in range(1, 5):
        keeper.save_due()
        assert names(tab, "run") == ["0"]
        tab.visitor.remove(kept)
        kept, now[0] = run(tab, str(step)), now[0] + 1
    keeper.save_due()
    now[0] += keepers.SETTLE_SECONDS
    keeper.save_due()
    assert names(tab, "run") == ["4"]


def test_editing_replaces_an_entry_and_starting_anew_does_not(keeper, tab):
    everything(tab)
    keeper.save(tab)
    me = tab.visitor
    me.pages["export"].layouts["comparison"] = replace(LAYOUT, title="Edited")
    keeper.save(tab)
    me.comparison = [*me.comparison, run(tab, "third")]
    keeper.save(tab)
    assert names(tab, "comparison", "figure") == ["3 runs on mine.npy", "Edited"]
    me.comparison = [run(tab, "fourth"), run(tab, "fifth")]
    for options in ({"log1p": True}, {"noise": 0.1}, {"seed": 1}):  # the last is another file
        upload(tab, **options)
        keeper.save(tab)
    assert (len(names(tab, "comparison")), len(names(tab, "data"))) == (2, 3)


def test_a_run_that_leaves_memory_stays_on_disk(keeper, tab, monkeypatch):
    monkeypatch.setattr(visitor, "MAX_RUNS", 1)
    upload(tab)
    first = run(tab, "first", 1)
    run(tab, "second", 2)
    keeper.save(tab)
    assert first not in tab.visitor.runs
    Restoring(tab, sample).reopen(tab.folder.entries[first.id])
    assert (tab.visitor.current.run.basis == first.run.basis).all()


@pytest.mark.parametrize("why", [keepers.LEFT, keepers.SHUT_DOWN, "Stopped on request."])
def test_an_interrupted_run_says_why_and_can_be_continued(keeper, tab, why):
    me, data = tab.visitor, upload(tab)
    settings = run(tab).run.settings
    runner = Runner(settings, lambda result: me.keep(visitor.KeptRun(result, "cut", 0)))
    job = me.start("explore", Race(data, [runner]), paused=True)
    job.step()
    assert job.wait(60)
    keeper.save(tab)
    assert "That run is lost" in restarted(keeper, tab).news[0]  # as if the server were killed
    if why == keepers.SHUT_DOWN:
        keeper.close()
    else:
        tab.connected = False
        keeper.release(tab) if why == keepers.LEFT else job.stop()
        assert job.wait(60)
        keeper.release(tab)
        assert not keeper.tabs
    back = restarted(keeper, tab)
    kept = back.visitor.current
    assert (kept.name, kept.ending, back.news) == ("cut", why, [])
    assert nmfviz.Run._of(kept.run).resume(max_iter=5).relative_error < kept.run.relative_error


def test_renaming_deleting_and_forgetting_reach_every_tab(keeper, tab):
    everything(tab)
    keeper.save(tab)
    twin, folder = keeper.arrive(ANN, "duplicate", tab.id), tab.folder
    first, second = tab.visitor.runs
    [data] = folder.of_kind("data")
    managing.rename(keeper, folder, first.id, " <b>best</b> ")
    managing.rename(keeper, folder, data.id, "Leaves")
    for name in ("", "<b>best</b>"):
        with pytest.raises(nmfviz.InputError, match="name"):
            managing.rename(keeper, folder, second.id, name)
    managing.delete(keeper, tab, folder.entries[second.id])
    assert twin.news == [f"You deleted the run “{second.name}” in another tab."]
    twin.news = []
    for each in (tab, twin):
        keeper.save(each)
    for each in (tab, twin, restarted(keeper, twin)):
        assert ([k.name for k in each.visitor.runs], each.news) == (["<b>best</b>"], [])
        assert (each.visitor.data.title, names(each)) == ("Leaves", ["<b>best</b>", "Leaves"])
    managing.delete(keeper, tab, data)
    assert {path.name[:3] for path in folder.path.iterdir()} == {"tab"}
    assert (twin.visitor.data, twin.visitor.runs) == (None, [])
    upload(tab)
    keeper.save(tab)
    managing.forget(keeper, tab)
    for each in (tab, twin):
        keeper.save(each)
    assert not any(keeper.disk.root.iterdir()) and tab.visitor.data is None
    assert (tab.news, twin.news) == ([], ["You erased all your work in another tab."])


def test_downloads_open_elsewhere(keeper, tab):
    everything(tab)
    keeper.save(tab)

    def file(kind):
        return io.BytesIO(managing.download(keeper, tab, tab.folder.of_kind(kind)[0]))

    assert (nmfviz.load(file("data")).matrix == tab.visitor.data.matrix).all()
    assert (nmfviz.open_run(file("run")).data.matrix == tab.visitor.data.matrix).all()
    assert list(nmfviz.open_runs(file("comparison"))) == ["first", "second"]
    assert read_saved(file("figure")).layout.rows == LAYOUT.rows


@pytest.mark.parametrize(
    "shape", [(1, 1), (2, 3), (40, 5000), (3, 2, 900), (3, 6, 6, 3), (4, 5, 6, 7), (30, 700, 2)]
)
def test_every_shape_has_a_thumbnail(shape):
    values = np.random.default_rng(0).random(shape)
    values.flat[1:2] = np.nan
    data = nmfviz.Dataset(values.reshape(shape[0], -1), shape[1:], list(map(str, range(shape[0]))))
    runs = [(nmfviz.factorize(data, 1, "mu", max_iter=1), 0)] * 8
    for png in (
        thumbnails.of_data(data),
        thumbnails.of_run(*runs[0]),
        thumbnails.of_comparison(runs),
        thumbnails.of_figure(LAYOUT, runs),
    ):
        assert np.asarray(Image.open(io.BytesIO(png)))[..., 3].any()
