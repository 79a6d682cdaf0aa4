"""What a run means. The names in `__all__` are public; the modules in here are private."""

from nmfviz.analysis.audio import peak_frequencies, separate
from nmfviz.analysis.ground_truth import against_truth
from nmfviz.analysis.inpainting import fill_in
from nmfviz.analysis.parts import (
    abundances,
    decompose,
    item_errors,
    part_shares,
    parts_map,
    top_items,
)

__all__ = [
    "abundances",
    "against_truth",
    "decompose",
    "fill_in",
    "item_errors",
    "part_shares",
    "parts_map",
    "peak_frequencies",
    "separate",
    "top_items",
]
