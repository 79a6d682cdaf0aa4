import re
from dataclasses import fields, replace

import numpy as np
import pytest

import nmfviz
from nmfviz.constraints import L1, Hoyer
from nmfviz.constraints.text import CONSTRAINTS
from nmfviz.data.options import Options
from nmfviz.data.sources.classics import CLASSICS
from nmfviz.data.sources.samples import SAMPLES
from nmfviz.export.captions import caption, figure_caption, methods_text
from nmfviz.export.citing import bibtex
from nmfviz.export.latex_figure import latex_figure
from nmfviz.export.prose import datasets, references
from nmfviz.figures.specs import Table
from nmfviz.figures.style import Style
from nmfviz.fitting.result import NamedRun
from nmfviz.fitting.settings import Settings
from nmfviz.views.composition import kinds_for
from nmfviz.views.layouts import Layout, Panel

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
RAW = re.compile(r"\b(True|False|None|nan)\b|[a-z]_[a-z]|\w=|[{}\x00-\x1f]|\.\.|,[,.]| [,.]|  ")
BASES = Layout(((Panel("bases"),),))


def keys(runs):
    return set(re.findall(r"@\w+\{(\w+),", bibtex(runs)))


def under(run, algorithm="hals", **settings):
    return replace(run, settings=Settings.of(run.rank, algorithm, **settings))


@pytest.mark.parametrize("name", nmfviz.ALGORITHMS)
def test_every_algorithm_and_option_is_said_in_words(pictures, name):
    run, record = nmfviz.factorize(pictures, 2, name, max_iter=2), nmfviz.ALGORITHMS[name]
    runs = [NamedRun("a", replace(run, data=replace(pictures, title="data")))]
    texts = [methods_text(runs), figure_caption(runs, BASES)]
    for option in record.options:
        if isinstance(option.default, bool):
            other = not option.default
        else:
            other = next((c for c in option.choices if c != option.default), None)
        changed = under(runs[0].run, name, **{option.name: other if other is not None else 1})
        texts.append(caption(changed))
    assert len(set(texts)) == len(texts)
    assert not [found for text in texts for found in RAW.findall(text)]
    assert keys(runs) >= set(references.of_algorithm(record)) != set()


@pytest.mark.parametrize("kind", CONSTRAINTS.values())
def test_every_constraint_is_said_and_cited(run, kind):
    run = replace(run, data=None)
    texts = [caption(under(run, **{side: kind()})) for side in ("on_basis", "on_weights")]
    assert len({*texts, caption(under(run))}) == 3 and not RAW.search(" ".join(texts))
    assert "constraint on" not in texts[0]
    assert keys([NamedRun("a", under(run, "fast-hals", on_basis=kind()))]) > {
        "gillis2012",
        "ang2019",
    }


def test_every_setting_changes_the_methods(run):
    changes = {"init": "samples", "seed": 3, "max_iter": 7, "max_seconds": 2.5, "tol": 1e-6}
    changes |= {"stop": "gradient", "dtype": "float64", "starts": 2, "layers": 2, "refit": 2}
    changes |= {"known_parts": run.basis[:1], "confidence": "counts"}
    said = {*changes, "rank", "algorithm", "on_basis", "on_weights", "options"}
    assert said == {each.name for each in fields(Settings)}
    texts = [caption(under(run, **{name: value})) for name, value in changes.items()]
    assert len({*texts, caption(under(run))}) == len(changes) + 1


def test_every_option_of_load_is_said_or_only_reads_the_file():
    reading = {"kind", "items_in", "item_shape", "order", "header", "index_column", "label_column"}
    reading |= {"keep_columns", "total_row", "separator", "decimal", "encoding"}
    reading |= {"text_column", "documents_in"}
    said = {*datasets._STEPS, *datasets._USUAL, "window", "colour"}
    said |= {"counting_noise"}  # with each method that heeded it
    assert {each.name for each in fields(Options)} == reading | said
    data = nmfviz.load("faces", subset=9, size=8, log1p=True, noise=0.1, hide=0.25, seed=4)
    text = caption(nmfviz.factorize(data, 2, max_iter=1))
    for words in ("9 pictures of 8×8", "log(1 + x)", "noise of 10%", "25% of the values", "seed 4"):
        assert words in text


def test_the_references_are_exactly_those_used(run):
    faces = nmfviz.factorize("faces", 2, "kl-admm", init="nndsvda", max_iter=1)
    runs = [NamedRun("a", faces)]
    assert keys(runs) == {"huang2007", "sun2014", "yanez2014", "boutsidis2008"}
    cited = re.findall(r"\\cite\{(.*?)\}", latex_figure(runs, BASES))
    assert cited == ["huang2007", "sun2014,yanez2014"]
    assert keys([NamedRun("a", under(run, "nmu-global"))]) == {"gillis2010"}


@pytest.mark.parametrize("source", [*SAMPLES.values(), *CLASSICS.values()], ids=lambda s: s.name)
def test_a_credit_with_a_year_has_its_entry(pictures, source):
    found = references.of_data(replace(pictures, credit=source.credit))
    for year in re.findall(r"\b\d{4}\b", source.credit):
        assert any(f"{{{year}}}" in references.references()[key].entry for key in found)
    assert found or source.name not in CLASSICS


def test_a_continued_run_tells_each_stage(pictures):
    first = nmfviz.factorize(pictures, 2, "mu", max_iter=4, tol=0, seed=7)
    text = caption(first.resume(algorithm="hals", rank=3, on_weights=L1(0.2), max_iter=3))
    assert re.search(
        r"multiplicative .* rank 2, followed after iteration 4 by hierarchical .* rank 3, with an "
        r"L1 penalty of relative strength 0.2 on the weights.*seed 7.*after 7 iterations in all",
        text,
    )


def test_a_varied_setting_is_said_once_and_each_error_is_its_own(pictures):
    runs = [
        NamedRun(name, nmfviz.factorize(pictures, 2, "hals", on_basis=constraint, max_iter=3))
        for name, constraint in (("plain", None), ("high", Hoyer(0.8)), ("low", Hoyer(0.3)))
    ]
    layout = Layout(((Panel("strip"), Panel("trade-off")),), names=("", "", "soft"))
    text = figure_caption(runs, layout)
    assert "(a) The parts, with a row for each value of the Hoyer sparsity" in text
    assert "(b) Final relative error against the Hoyer sparsity" in text
    assert re.search("“soft” and “high” differ only .* sparsity of 0.3 and 0.8.*“plain” used", text)
    errors = re.search(r"in that order, (.*)%, (.*)% and (.*?)%", text).groups()
    X = pictures.matrix
    own = [np.linalg.norm(X - r.weights @ r.basis) / np.linalg.norm(X) for _, r, _ in runs[::-1]]
    np.testing.assert_allclose(np.array(errors, float) / 100, own, rtol=5e-3)
    assert "ran out of iterations" in text


def test_the_caption_follows_the_drawing(run, pictures):
    runs = [NamedRun("a", run)]
    assert "lighter is higher" in figure_caption(runs, BASES)
    assert "darker is higher" in figure_caption(runs, replace(BASES, style=Style(inverted=True)))
    signed = [NamedRun("a", nmfviz.factorize(pictures, 3, "svd"))]
    assert "red is positive" in figure_caption(signed, BASES)
    unlettered = Layout(((Panel("bases"), Panel("curves", x="seconds")),), letters=False)
    assert "Right: Relative error against computing time" in figure_caption(runs, unlettered)


def test_a_sent_panel_keeps_its_words_and_says_nothing_of_the_run(run):
    layout = Layout(((Panel("sent", spec=Table(frame=run.history, title="δ13C by pH")),),))
    assert figure_caption([NamedRun("a", run)], layout) == "δ13C by pH."


@pytest.mark.parametrize("shape", [(12,), (4, 3), (2, 2, 3), (3, 2, 2)])
def test_every_panel_of_every_kind_of_item_reads_as_prose(shape):
    data = nmfviz.Dataset(np.random.default_rng(0).random((5, 12), "f4"), shape, list("abcde"))
    names = ("cp", "svd") if len(shape) > 1 else ("hals", "svd")
    runs = [NamedRun(a, nmfviz.factorize(data, 2 + n, a, max_iter=2)) for n, a in enumerate(names)]
    for chosen in (
        runs,
        runs[:1],
        [each._replace(run=replace(each.run, data=None)) for each in runs],
    ):
        layout = Layout((tuple(map(Panel, kinds_for(chosen))),))
        text = figure_caption(chosen, layout)
        assert all(
            re.search(rf"{re.escape(letter)} [A-Z]", text) for letter, _ in layout.lettered()
        )
        assert not RAW.search(f"{text} {methods_text(chosen)}")


def test_it_says_what_a_reader_could_not_see(pictures):
    first = nmfviz.factorize(pictures, 2, "hals", max_iter=3)
    spots = np.eye(30)
    runs = [
        NamedRun(name, replace(under(first, seed=seed), basis=spots[at]))
        for name, seed, at in (("a", 0, [0, 1]), ("b", 1, [0, 2]))
    ]
    rows = ((Panel("strip", shared_scale=True), Panel("reconstructions")),)
    text = figure_caption(runs, Layout(rows))
    assert "a cosine under 0.7: 1 of 2." in text and "parts of a run share one scale" in text
    assert "drawn as zero" not in text
    runs.append(NamedRun("c", nmfviz.factorize(pictures, 2, "svd")))
    assert "drawn as zero" in figure_caption(runs, Layout(rows))
