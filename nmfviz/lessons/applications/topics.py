"""Topics in text."""

from dataclasses import replace

import numpy as np

from nmfviz._options import Option
from nmfviz.analysis.clustering import Clustering, against_labels
from nmfviz.constraints import Simplex
from nmfviz.data.sources.classics import available
from nmfviz.figures.specs import Bars, Tiles
from nmfviz.fitting.result import Result
from nmfviz.fitting.settings import Settings
from nmfviz.lessons.datasets import LessonData, at_hand, shared
from nmfviz.lessons.exhibits import Row
from nmfviz.lessons.lesson import (
    Experiment,
    Finding,
    Lesson,
    Prediction,
    Section,
    Suggestion,
    seed_control,
)
from nmfviz.lessons.papers import lin
from nmfviz.lessons.papers.tables import put_off
from nmfviz.lessons.phrases import by_size, percent, whole_percent
from nmfviz.lessons.trials import Trial, progress, setup_of, together
from nmfviz.solvers.record import LIN, YB
from nmfviz.views import clusters
from nmfviz.views.runs import tiles

_MOST_WORDS = 600  # for primal–dual, which needs a dense matrix
_OPTIONS = ("Under 20%", "20% to 70%", "Over 70%")


def _corpus(news: bool, **options: object) -> LessonData:
    if news and at_hand("bbc"):
        data = shared("bbc", **options)
        note = f"The texts are {len(data.names):,} BBC news articles from five sections."
        return LessonData(data, note, is_classic=True)
    data = shared("docstrings", **options)
    note = f"The texts are {len(data.names):,} help pages from seven sections of the SciPy library."
    return LessonData(data, note)


def _topics(run: Result, title: str) -> Tiles:
    labels = [f"Topic {n}" for n in range(1, run.rank + 1)]
    columns = run.rank if run.rank <= 7 else (run.rank + 1) // 2
    top = 10 if columns == run.rank else 5
    alt = "The heaviest words of each topic."
    return tiles(run.basis, run, labels=labels, columns=columns, top=top, title=title, alt=alt)


def _grouping(run: Result) -> Clustering:
    found = against_labels(run)
    assert found is not None
    return found


def _run(paper_size: bool, rank: int, seed: int) -> Experiment:
    yield None
    corpus = _corpus(paper_size)
    trial = Trial("NMF", corpus.data, Settings.of(rank, seed=seed, starts=3))
    yield from together([trial])
    run = trial.end()
    found, words = _grouping(run), corpus.data.item_shape[0]
    homes = found.table.idxmax().nunique()
    sections = replace(
        clusters.heat_map(found),
        title="Where each section's texts go",
        x_label="Heaviest topic",
        value_label="Share of the section (%)",
    )
    section = Section(
        heading="From words to sections",
        method=(
            f"Each text is a row of X, with a column for each of {words:,} words, weighted by "
            "TF-IDF. So a part is a list of words, and a text's weights say how much of each topic "
            "it has. NMF never sees the sections; we use them only to check it."
        ),
        caption=f"{corpus.note} Each column is a part, shown by its heaviest words.",
        rows=[Row(_topics(run, "The topics")), Row(sections, _mixtures(run), height=300)],
        setup=setup_of([trial]),
    )
    yield section.concluded(
        Finding(
            "Yes: words that occur together become a part, and such parts read as topics."
            if found.accuracy > found.chance + 0.3
            else "Only roughly: these parts are too broad to be topics.",
            f"{whole_percent(found.accuracy)} of the texts land in a topic that stands for their "
            f"own section; chance would give {whole_percent(found.chance)}.",
        ),
        Finding(
            "The topics are not quite the sections."
            if homes < len(found.table.columns)
            else "Each section has a topic of its own.",
            f"The {len(found.table.columns)} sections go mainly to {homes} different topics. NMF "
            "follows the words, so sections that use the same words share a topic.",
        ),
        Finding(
            "A text can mix topics.",
            f"In {whole_percent(float(np.mean(_shares(run).max(axis=1) < 0.75)))} of the texts, "
            "the heaviest topic has under three quarters of the weight. A clustering would have "
            "to choose one.",
        ),
    )


def _shares(run: Result) -> np.ndarray:
    amounts = run.weights * np.linalg.norm(run.basis, axis=1)
    return amounts / amounts.sum(axis=1, keepdims=True).clip(1e-30)


def _mixtures(run: Result) -> Bars:
    assert run.data is not None
    items = np.linspace(0, len(run.weights) - 1, 5).astype(int)[1:-1]
    return Bars(
        categories=[str(n) for n in range(1, run.rank + 1)],
        groups=[(run.data.names[item], 100 * _shares(run)[item]) for item in items],
        y_label="Share of the text (%)",
        title="Three texts, topic by topic",
        alt="How much of each topic three of the texts have.",
    )


def _how_close() -> Experiment:
    yield None
    corpus = _corpus(False)
    trials = [
        Trial(n, corpus.data, Settings.of(7, a)) for n, a in (("NMF", "fast-hals"), ("SVD", "svd"))
    ]
    yield from together(trials)
    nmf, svd = (trial.error for trial in trials)
    section = Section(heading="How closely seven topics fit", method=corpus.note)
    yield section.concluded(
        Finding(
            "Useful parts need not mean a small error." if nmf > 0.7 else "The fit is close.",
            f"The error is {percent(nmf)}, and even the SVD leaves {percent(svd)}. Topics say what "
            "a text is about, not which of thousands of words it happens to use.",
        ),
        outcome=_OPTIONS[int(np.searchsorted([0.2, 0.7], nmf))],
    )


def _probabilities(news: bool, seed: int) -> Experiment:
    corpus = _corpus(news, weighting="counts", max_words=_MOST_WORDS)
    counts, rank = corpus.data.matrix, corpus.data.default_rank or 1
    shares = counts / counts.sum(axis=1, keepdims=True).clip(1)
    data = replace(corpus.data, _values=shares.astype(np.float32), source=None)
    common = {"seed": seed, "tol": 0}
    trials = [
        Trial(
            "Primal–dual",
            data,
            Settings.of(rank, "kl-primal-dual", on_weights=Simplex(), max_iter=100, **common),
        ),
        Trial("Multiplicative", data, Settings.of(rank, "kl-mu", max_iter=500, **common), 3),
    ]

    def draw(*rows: Row) -> Section:
        return Section(
            heading=f"Yanez and Bach's §3.6: {data.title} as probabilities",
            method=(
                "With the KL loss and weights that sum to one, NMF is the topic model known as "
                "probabilistic latent semantic analysis. The paper proposes primal–dual for it, "
                f"and runs no experiment. Each text is here the shares of the {_MOST_WORDS} "
                f"commonest words, and both solvers get 500 passes. {corpus.note}"
            ),
            rows=rows,
            setup=setup_of(trials),
            done=progress(trials),
        )

    yield from together(trials, draw)
    dual, mu = (trial.end() for trial in trials)
    off = float(np.abs(dual.weights.sum(axis=1) - 1).max())
    ends = [trial.now.objective for trial in trials]
    yield draw(Row(_topics(dual, f"The topics of primal–dual: {data.title}"))).concluded(
        Finding(
            "Each text's weights are probabilities." if off < 1e-4 else "The weights miss one.",
            f"They sum to one within {max(off, 1e-7):.0e}.",
        ),
        Finding(
            by_size(
                ends[0],
                ends[1],
                "Primal–dual ends lower.",
                "The two solvers tie.",
                "Multiplicative updates end lower.",
                0.03,
            ),
            f"The divergences are {ends[0]:,.0f} and {ends[1]:,.0f}. Their topics put "
            f"{whole_percent(_grouping(dual).accuracy)} and "
            f"{whole_percent(_grouping(mu).accuracy)} of the texts in their own section, which "
            "varies with the start.",
        ),
    )


def _against_paper(paper_size: bool, rank: int, seed: int) -> Experiment:
    about = "Both experiments can be repeated on 2,225 news articles."
    absent = put_off("On the BBC articles", about, "bbc", paper_size)
    for news in (False,) if absent else (False, True):
        corpus = _corpus(news)
        yield from lin.text(corpus, corpus.data.default_rank or 1, seed)
        yield from _probabilities(news, seed)
    yield absent


LESSON = Lesson(
    name="topics",
    title="Topics in text",
    question="Give NMF nothing but the words of many texts. Can it tell what they are about?",
    source=f"After {LIN}, §6.3; {YB}, §3.6.",
    controls=(
        Option("rank", 7, "Topics", "How many topics to look for: the rank.", 2, 14),
        seed_control("other starts"),
    ),
    paper_size="Use 2,225 BBC news articles, with five topics.",
    paper_defaults={"rank": 5},
    has_paper_data=lambda: available("bbc"),
    run=_run,
    suggestion=Suggestion("Ask for 12 topics. Which of them split?", {"rank": 12}),
    prediction=Prediction(
        "Seven topics read well. How large is the error with which they rebuild the texts?",
        _OPTIONS,
        _how_close,
    ),
    against_paper=_against_paper,
)
