"""From a Dataset as it was read to the one that is factorized. No step writes to its input."""

from nmfviz.data import limits
from nmfviz.data.context import LoadContext
from nmfviz.data.dataset import Dataset
from nmfviz.data.preparation import reshaping, values

# These come last, so the Data page can change them without reading the files again.
VALUE_OPTIONS = ("invert", "normalize", "noise", "noise_kind", "hide", "hide_kind")


def prepare(data: Dataset, ctx: LoadContext) -> Dataset:
    """A step that a reader has already taken finds nothing left to do."""
    if not ctx.options.cuts:
        data = reshaping.subset(data, ctx)
    for step in (
        reshaping.transpose,
        reshaping.colour,
        reshaping.tiles,
        reshaping.resize,
        reshaping.patches,
    ):
        data = step(data, ctx)
    limits.check_matrix(*data.matrix.shape)
    data = checked = values.nonnegative(data, ctx)
    for step in (values.invert, values.normalize, values.add_noise, values.hide):
        data = step(data, ctx)
    return data if data is checked else values.nonnegative(data, ctx)
