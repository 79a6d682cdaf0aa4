"""From a Dataset as it was read to the one that is factorized. No step writes to its input."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from nmfviz._errors import InputError
from nmfviz.data import limits
from nmfviz.data.context import LoadContext
from nmfviz.data.dataset import Dataset, ValueStep
from nmfviz.data.options import Options
from nmfviz.data.preparation import damage, reshaping, values, vocabulary

# In the order applied, each under the name of its option.
STEPS = {
    "negatives": values.negatives,
    "weighting": values.weighting,
    "invert": values.invert,
    "log1p": values.log1p,
    "scale_features": values.scale_features,
    "normalize": values.normalize,
}
# These come last, so the Data page can change them without reading the files again.
VALUE_OPTIONS = (*list(STEPS)[2:], "noise", "noise_kind", "hide", "hide_kind", "counting_noise")


def prepare(data: Dataset, ctx: LoadContext) -> Dataset:
    weighted = [step.choice for step in data.value_steps if step.option == "weighting"]
    if weighted and ctx.options.weighting not in (None, *weighted):
        raise InputError("Its counts are weighted already, for good. Load its source again.")
    data = vocabulary.chosen_words(reshaped(data, ctx), ctx)
    data = _changed(data, steps := steps_of(ctx.options.keywords()), ctx)
    spoiled = damage.hide(damage.add_noise(data, ctx), ctx)
    if ctx.options.counting_noise:
        ctx.notes.append(
            "For counting noise, least-squares fits weigh each entry by 1 / (its item's mean × its "
            "feature's mean). No value is changed, so the parts stay in the data's units."
        )
    return values.nonnegative(spoiled, ctx) if steps or spoiled is not data else data


def reshaped(data: Dataset, ctx: LoadContext) -> Dataset:
    """A step that a reader has already taken finds nothing left to do."""
    if not ctx.options.cuts:
        data = reshaping.subset(data, ctx)
    for step in (
        reshaping.drop_columns,
        reshaping.transpose,
        reshaping.colour,
        reshaping.tiles,
        reshaping.resize,
        reshaping.patches,
    ):
        data = step(data, ctx)
    if data.sparse is None:
        limits.check_matrix(*data.matrix.shape)
    else:
        limits.check_sparse(len(data.names), data.item_shape[0], data.sparse.nnz)
    return data


def steps_of(options: Mapping[str, Any]) -> tuple[ValueStep, ...]:
    """The steps that these keywords of `load` ask for. They have learned nothing yet."""
    asked = [name for name in STEPS if options.get(name) and options[name] != "counts"]
    return tuple(ValueStep(name, options[name]) for name in asked)


def replay(items: Dataset, steps: Sequence[ValueStep]) -> Dataset:
    """Change other items' values as `steps` changed their own data's, with the same constants.

    Noise and hiding are not repeated. The items may be negative where the data was allowed to be.
    """
    allowed = any(step.option == "negatives" for step in steps)
    ctx = LoadContext(Options(negatives="clip" if allowed else None))
    changed = _changed(items, steps, ctx, may_be_empty=True)
    return replace(changed, notes=[*items.notes, *ctx.notes])


def _changed(
    data: Dataset, steps: Sequence[ValueStep], ctx: LoadContext, may_be_empty: bool = False
) -> Dataset:
    if steps and steps[0].option == "negatives":
        data, steps = values.negatives(data, steps[0], ctx), steps[1:]
    data = values.nonnegative(data, ctx, may_be_empty=may_be_empty)
    for step in steps:
        data = STEPS[step.option](data, step, ctx)
    return data
