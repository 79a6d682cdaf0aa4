"""The figures of a sweep. Every series has a point for each row of its table."""

from dataclasses import replace

from nmfviz.analysis.ranks import Sweep
from nmfviz.figures.grid import grid_columns
from nmfviz.figures.specs import Curves, Series, Table, Tiles
from nmfviz.fitting.result import Result
from nmfviz.views import runs

_HEADINGS = {
    "training_error": "Training error %",
    "svd_bound": "SVD bound %",
    "held_out_error": "Held-out error %",
    "held_out_low": "Held-out, lowest %",
    "held_out_high": "Held-out, highest %",
}


def curves(sweep: Sweep, *, ended: bool = True) -> list[Curves]:
    """Training error, held-out error and stability. The suggestion is marked once it is final."""
    ranks = sweep.table["rank"].to_numpy()
    percent = {name: 100 * sweep.table[name].to_numpy() for name in _HEADINGS}
    marks = [("Suggested", sweep.suggested)] if ended and sweep.suggested else []

    def figure(title: str, y_label: str, *series: Series) -> Curves:
        ends = "; ".join(f"{s.name} from {s.y[0]:.3g} to {s.y[-1]:.3g}" for s in series)
        alt = f"{y_label} at ranks {ranks[0]} to {ranks[-1]}: {ends}."
        return Curves(
            series=series, x_label="Rank", y_label=y_label, marks=marks, title=title, alt=alt
        )

    training = [Series("Best seed", ranks, percent["training_error"], 0, "line+markers")]
    if sweep.table["svd_bound"].notna().all():
        training.append(Series("SVD bound", ranks, percent["svd_bound"], 7, "dashed"))
    spread = percent["held_out_low"], percent["held_out_high"]
    held_out = Series("Median seed", ranks, percent["held_out_error"], 1, "line+markers", spread)
    alike = Series("Stability", ranks, sweep.table["stability"].to_numpy(), 2, "line+markers")
    return [
        figure("Training error", "Relative error (%)", *training),
        figure("Held-out error", "Relative error (%)", held_out),
        figure("Stability across seeds", "Cosine of matched parts", alike),
    ]


def table(sweep: Sweep) -> Table:
    frame = sweep.table.assign(**{name: 100 * sweep.table[name] for name in _HEADINGS})
    names = {"rank": "Rank", "stability": "Stability", **_HEADINGS}
    return Table(frame=frame.rename(columns=names).dropna(axis=1, how="all"), title="Rank sweep")


def basis(run: Result) -> Tiles:
    """The parts at one rank, in a wide strip."""
    shown = min(run.rank, 200 if len(run.item_shape) > 1 else 12)
    return replace(
        runs.basis(replace(run, basis=run.basis[:shown])),
        title=f"The {f'first {shown} ' * (shown < run.rank)}parts at rank {run.rank}",
        columns=grid_columns(shown, run.item_shape, 4.5),
        labels=None,
    )
