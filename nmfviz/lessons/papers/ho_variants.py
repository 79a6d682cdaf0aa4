"""Ho, Van Dooren and Blondel on the ORL faces: Fig. 1.7, and Figs. 1.8 to 1.12."""

import pandas as pd

from nmfviz.constraints import Binary, Hoyer, TopK
from nmfviz.figures.specs import Panels, Table
from nmfviz.fitting.settings import Settings
from nmfviz.lessons.datasets import LessonData, shared
from nmfviz.lessons.exhibits import Row
from nmfviz.lessons.lesson import Experiment, Finding, Section
from nmfviz.lessons.papers.tables import put_off, side_by_side
from nmfviz.lessons.phrases import by_size, highest, percent
from nmfviz.lessons.trials import Trial, progress, setup_of, together
from nmfviz.numerics.scores import hoyer_sparsity, zero_share

_SWEEPS = 60
_STORAGE = {"CP": (142, 85_768), "NMF": (8, 85_632), "SVD": (8, 85_632)}  # rank, and numbers


def _eight(binary: str) -> dict[str, tuple[str, Settings]]:
    """Under our name for each: the paper's, and the settings."""

    def of(rank: int = 49, **constraints: object) -> Settings:
        return Settings.of(rank, "hals", max_iter=_SWEEPS, tol=0, **constraints)

    return {
        "Plain NMF": ("49NMF", of()),
        "Top 20%": ("49Sparse20", of(on_basis=TopK(0.2))),
        "Top 10%": ("49Sparse10", of(on_basis=TopK(0.1))),
        f"Binary {binary}": ("100Binary", of(100, **{f"on_{binary}": Binary()})),
        "Hoyer 0.6": ("49HSparse60", of(on_basis=Hoyer(0.6))),
        "Hoyer 0.7": ("49HSparse70", of(on_basis=Hoyer(0.7))),
        "Hoyer 0.6, binary": ("49HBSparse60", of(on_basis=Hoyer(0.6), on_weights=Binary())),
        "Hoyer 0.7, binary": ("49HBSparse70", of(on_basis=Hoyer(0.7), on_weights=Binary())),
    }


def eight_settings(paper_size: bool, rank: int, binary: str) -> Experiment:
    heading = "Figs. 1.8 to 1.12: eight settings"
    about = "The paper shows the parts of the ORL faces under eight settings, and gives no errors."
    if absent := put_off(heading, about, "orl"):
        yield absent
        return
    faces, named, trials = LessonData(shared("orl"), ""), _eight(binary), []
    for colour, (name, (_, settings)) in enumerate(named.items()):
        trials.append(Trial(name, faces.data, settings, colour))
        yield None

    def draw() -> Section:
        panels = [faces.tiles(t.now.basis[:12], columns=4, title=t.name) for t in trials]
        rows = [
            {
                "Setting": trial.name,
                "The paper's name": code,
                "Error (%)": round(100 * trial.error, 2),
                "Zeros in the basis (%)": round(100 * zero_share(trial.now.basis)),
                "Hoyer sparsity": round(hoyer_sparsity(trial.now.basis), 2),
                "Zeros in the weights (%)": round(100 * zero_share(trial.now.weights.T)),
            }
            for trial, (code, _) in zip(trials, named.values(), strict=True)
        ]
        return Section(
            heading=heading,
            method=(
                f"{about} Each gets {_SWEEPS} iterations of its HALS, which makes the demand from "
                "the first step. Its names begin with the rank; H stands for Hoyer, B for binary "
                "weights, and the last number for the share of pixels or the Hoyer sparsity. So "
                "49HBSparse60 is rank 49 at a Hoyer sparsity of 0.6, with binary weights."
            ),
            rows=[
                Row(Panels(panels=panels, columns=4, title="Twelve parts of each"), height=230),
                Row(Table(frame=pd.DataFrame(rows), title="What each setting costs on ORL")),
            ],
            setup=setup_of(trials),
            done=progress(trials),
        )

    yield from together(trials, draw)
    errors = {trial.name: trial.error for trial in trials}
    plain, worst = trials[0].error, highest(errors)
    yield draw().concluded(
        Finding(
            "Every demand costs error."
            if plain == min(errors.values())
            else "Some demand is free.",
            f"Plain NMF leaves {percent(plain)}, and “{worst}” {percent(errors[worst])}.",
        )
    )


def equal_storage(paper_size: bool, **_: object) -> Experiment:
    heading = "Fig. 1.7: equal storage"
    about = "The paper rebuilds the ORL faces by CP at rank 142, and by matrix models at rank 8."
    if absent := put_off(heading, about, "orl"):
        yield absent
        return
    faces, limits = LessonData(shared("orl"), ""), {"max_iter": 150, "tol": 0}
    trials = [
        Trial("CP", faces.data, Settings.of(142, "cp", accelerate=False, **limits)),
        Trial("NMF", faces.data, Settings.of(8, "hals", **limits), 1),
        Trial("SVD", faces.data, Settings.of(8, "svd"), 2),
    ]

    def draw(*more: Row) -> Section:
        return Section(
            heading=heading,
            method=f"{about} It finds CP's faces the best, and gives no errors.",
            rows=[Row(faces.rebuilt(trials, 8, "The ORL faces, rebuilt"), height=440), *more],
            setup=setup_of(trials),
            done=progress(trials),
        )

    yield from together(trials, draw)
    ours = {t.name: [t.settings.rank, t.end().storage, round(100 * t.error, 2)] for t in trials}
    theirs = {name: (*values, float("nan")) for name, values in _STORAGE.items()}
    columns = ["Rank", "Numbers stored", "Error (%)"]
    cp, svd = trials[0].error, trials[2].error
    yield draw(Row(side_by_side("Storage and error", "Model", columns, ours, theirs))).concluded(
        Finding(
            by_size(
                cp, svd, "We agree: CP fits best.", "CP ties with the SVD.", "The SVD fits best."
            ),
            f"It leaves {percent(cp)}, and the SVD {percent(svd)}.",
        )
    )
