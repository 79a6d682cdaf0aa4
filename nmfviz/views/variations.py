"""Runs that vary one setting, as a strip of parts and as a trade-off.

Which setting that is follows from the runs themselves, so nothing else has to be kept or saved.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from numbers import Integral

import numpy as np

from nmfviz._errors import InputError, unknown
from nmfviz.analysis.chains import Chains, chains, clearest
from nmfviz.analysis.varied import Family, family_of, in_a_sentence, settings_of, spelled, values_of
from nmfviz.figures.specs import Curves, Series, Tiles
from nmfviz.fitting.result import NamedRun, Result
from nmfviz.numerics.scores import hoyer_sparsity, zero_share
from nmfviz.views.items import is_pictures
from nmfviz.views.runs import tiles

_MEASURES: dict[str, tuple[str, Callable[[np.ndarray], float]]] = {
    "sparsity": ("Hoyer sparsity of the {}", hoyer_sparsity),
    "zeros": ("Zeros in the {} (%)", lambda factor: 100 * zero_share(factor)),
}
AXES = ("setting", *_MEASURES)
MOST_PARTS = 12
_ALIKE = 0.7  # the cosine under which two matched parts are hardly the same part
_CLOSE = 0.005  # of the largest: errors that differ by less are almost equal


def varied(runs: Sequence[NamedRun]) -> Family | None:
    """The largest family of these runs that differ in one setting only, if there is one."""
    return family_of([each.run.settings for each in runs])


def strip_rows(runs: Sequence[NamedRun]) -> list[NamedRun]:
    """The family, named after its values; or with no family, every run."""
    family = varied(runs)
    if family is None:
        return list(runs)
    return [runs[p]._replace(name=n) for p, n in zip(family.places, family.names, strict=True)]


def strip_chains(runs: Sequence[NamedRun]) -> Chains:
    family, rows = varied(runs), strip_rows(runs)
    if len({each.run.item_shape for each in rows}) != 1:
        raise InputError("A strip needs runs on data of one shape. Leave out the others.")
    ordered = family is not None and family.setting.is_ordered
    return chains([each.run.basis for each in rows], ordered=ordered)


def default_parts(runs: Sequence[NamedRun]) -> list[int]:
    """Along ordered values, the parts that are easiest to follow. Otherwise the most important:
    to choose the best matches among seeds or methods would overstate how well they agree.
    """
    family, rows, found = varied(runs), strip_rows(runs), strip_chains(runs)
    count = 6 if is_pictures(rows[0].run) else 3
    if family and family.setting.is_ordered:
        return clearest(found, [each.run.basis for each in rows], rows[0].run.item_shape, count)
    fullest = np.argsort((found.parts < 0).sum(axis=0), kind="stable")
    return sorted(fullest[:count].tolist())


def strip(runs: Sequence[NamedRun], parts: Sequence[int] | None = None) -> Tiles:
    """A row for each value, and a column for each part.

    `parts` count from 0, in the first row of the highest rank.
    """
    family, rows, found = varied(runs), strip_rows(runs), strip_chains(runs)
    columns = default_parts(runs) if parts is None else list(parts)
    rank = found.parts.shape[1]
    if not columns or not all(isinstance(k, Integral) and 0 <= k < rank for k in columns):
        raise InputError(f"A strip needs one or more parts from 0 to {rank - 1}, not {columns}.")
    cells, leader = found.parts[:, columns], rows[found.leader].run
    values = np.array([each.run.basis[own] for each, own in zip(rows, cells, strict=True)])
    values[cells < 0] = 0
    # A signed part may have been found upside down.
    upside_down = ((values * values[found.leader]).sum(axis=2) < 0) & (values.min(axis=2) < 0)
    values[upside_down] *= -1
    known = np.array([[each.run.settings.known_count] for each in rows])
    return tiles(
        values.reshape(cells.size, -1),
        leader,
        columns=len(columns),
        row_labels=[each.name for each in rows],
        blank=np.flatnonzero(cells < 0).tolist(),
        framed=np.flatnonzero((cells >= 0) & (cells < known)).tolist(),
        title=f"Parts by {in_a_sentence(family.setting.label)}" if family else "Matched parts",
        alt=f"{len(columns)} parts, each followed down the rows: "
        + "; ".join(each.name for each in rows),
    )


def about_the_strip(runs: Sequence[NamedRun], parts: Sequence[int] | None = None) -> str:
    """Which parts it shows, how they were matched, and how far to trust that."""
    family, rows, found = varied(runs), strip_rows(runs), strip_chains(runs)
    ordered = family is not None and family.setting.is_ordered
    columns = default_parts(runs) if parts is None else list(parts)
    numbers = ", ".join(str(k + 1) for k in columns)
    why = "" if parts is not None else " (the easiest to follow)" if ordered else " (the largest)"
    how = "from row to row" if ordered else "to that row"
    leader = rows[found.leader].name
    said = f"Part{'s' * (len(columns) > 1)} {numbers}{why} of “{leader}”, matched {how}."
    said = f"{said} {weak_matches(runs, columns)}".strip()
    gaps = bool((found.parts[:, columns] < 0).any())
    return said + " A gap means that the rank has no part left." * gaps


def weak_matches(runs: Sequence[NamedRun], parts: Sequence[int]) -> str:
    """A sentence, if some of the strip's neighbours are hardly the same part."""
    links = strip_chains(runs).links[:, list(parts)]
    weak, count = int((links < _ALIKE).sum()), int(np.isfinite(links).sum()) - len(parts)
    return f"Weak matches, with a cosine under {_ALIKE}: {weak} of {count}." * bool(weak)


def trade_off(runs: Sequence[NamedRun], x: str = "setting") -> Curves:
    """The error against the varied setting, or measured Hoyer "sparsity", or the share of "zeros".

    The family is a line and other runs are named points, or levels if they lack the setting.
    With no family, "setting" means "sparsity".
    """
    if x not in AXES:
        raise unknown("axis", x, AXES)
    family = varied(runs)
    if family and x == "setting":
        return _against_setting(runs, family)
    label, measure = _MEASURES["sparsity" if x == "setting" else x]
    of_weights = family is not None and family.setting.factor == "on_weights"
    label = label.format("weights" if of_weights else "parts")
    across = [measure(run.weights.T if of_weights else run.basis) for _, run, _ in runs]
    series = [_point(each, at) for each, at in zip(runs, across, strict=True)]
    if family and family.setting.is_ordered:
        series.insert(0, _line(runs, family, [across[place] for place in family.places]))
    return _curves(runs, series, label)


def about_the_trade_off(runs: Sequence[NamedRun]) -> str:
    """One seed settles no small gap."""
    errors = [_error(each.run) for each in runs]
    said = f"The errors are almost equal, at about {errors[0]:.3g}%. " * _are_close(errors)
    one_seed = len({each.run.settings.seed for each in runs}) == 1
    return (said + "One seed each: another may turn a small gap around." * one_seed).strip()


def _against_setting(runs: Sequence[NamedRun], family: Family) -> Curves:
    setting, members = family.setting, [runs[place] for place in family.places]
    across = list(family.values) if setting.is_number else list(range(1, len(members) + 1))
    series = [_point(each, at) for each, at in zip(members, across, strict=True)]
    if setting.is_ordered:
        series.insert(0, _line(runs, family, across))
    levels = []
    for each in (each for place, each in enumerate(runs) if place not in family.places):
        own = values_of(each.run.settings).get(setting.key)
        # Two algorithms may each have an option of this name.
        same_meaning = settings_of(each.run.settings).get(setting.key) == setting
        if same_meaning and own is not None and setting.is_number:
            series.append(_point(each, own))
        elif same_meaning and own in family.values:
            series.append(_point(each, across[family.values.index(own)]))
        else:
            ends = np.array([min(across), max(across)], float)
            error = np.full(2, _error(each.run))
            levels.append(Series(each.name, ends, error, each.colour, "dashed"))
    low = min(line.x.min() for line in series)
    log_x = setting.is_ordered and low > 0 and max(across) >= 20 * low
    ticks = [] if setting.is_number else list(zip(map(spelled, family.values), across, strict=True))
    return replace(_curves(runs, series + levels, setting.label), log_x=bool(log_x), x_ticks=ticks)


def _line(runs: Sequence[NamedRun], family: Family, across: Sequence[float]) -> Series:
    """Grey and nameless, since its points keep the colours and names of their runs."""
    errors = [_error(runs[place].run) for place in family.places]
    return Series("", np.array(across, float), np.array(errors), -1)


def _point(each: NamedRun, at: float) -> Series:
    x, y = np.array([at], float), np.array([_error(each.run)])
    return Series(each.name, x, y, each.colour, "markers")


def _curves(runs: Sequence[NamedRun], series: list[Series], label: str) -> Curves:
    errors = [_error(each.run) for each in runs]
    return Curves(
        series=series,
        x_label=label,
        y_label="Relative error (%)",
        log_y=max(errors) > 20 * min(errors) > 0,
        # An axis that only spans them would draw rounding as a trend.
        y_limits=(0.99 * min(errors), 1.01 * max(errors)) if _are_close(errors) else (None, None),
        title=f"Error against {in_a_sentence(label).removesuffix(' (%)')}",
        alt="Errors: " + "; ".join(f"{name} {_error(run):.3g}%" for name, run, _ in runs),
    )


def _are_close(errors: Sequence[float]) -> bool:
    return max(errors) - min(errors) < _CLOSE * max(errors)


def _error(run: Result) -> float:
    return 100 * run.relative_error
