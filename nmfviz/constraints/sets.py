"""Hard constraints: the set that a factor stays in."""

from dataclasses import dataclass

from nmfviz._errors import InputError
from nmfviz._options import Option
from nmfviz.constraints.base import Constraint


@dataclass(frozen=True)
class TopK(Constraint):
    """At most `fraction` of each part's entries are nonzero; one always may be."""

    fraction: float = 0.2

    about = "At most that share of each part's entries is positive."
    source = "Ho et al., Variants"
    parameters = (
        Option(
            "fraction",
            0.2,
            "Share kept",
            "The largest share of each part's entries that may be positive.",
            low=1e-6,
            high=1,
            useful=(0.01, 1),
        ),
    )


@dataclass(frozen=True)
class Hoyer(Constraint):
    """Each part has exactly this Hoyer sparsity: 0 is flat, 1 is a single entry."""

    sparsity: float = 0.6

    about = "Each part has exactly that Hoyer sparsity."
    source = "Ho et al., Variants; Hoyer 2004"
    parameters = (
        Option(
            "sparsity",
            0.6,
            "Sparsity",
            "0 makes a part flat, and 1 leaves it a single entry.",
            high=1,
            useful=(0.05, 0.95),
        ),
    )


@dataclass(frozen=True)
class Binary(Constraint):
    """Each part is a multiple of a 0/1 vector."""

    about = "Each part is a scaled 0/1 vector."
    source = "Ho et al., Variants"


@dataclass(frozen=True)
class Bounded(Constraint):
    """Every entry lies between `low` and `high`."""

    low: float = 0.0
    high: float = 1.0

    about = "Every entry lies between two bounds."
    source = "Ho et al., Variants"
    parameters = (
        Option("low", 0.0, "Lowest value", "No entry is below this.", high=1e15, useful=(0, 1)),
        Option("high", 1.0, "Highest value", "No entry is above this.", 1e-15, 1e15, useful=(0, 1)),
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.low >= self.high:
            raise InputError(
                f"Bounded: low ({self.low:g}) must be less than high ({self.high:g}). "
                "Lower the first or raise the second."
            )


@dataclass(frozen=True)
class Signed(Constraint):
    """Entries may be negative (semi-NMF)."""

    about = "No sign constraint (semi-NMF)."
    source = "Ho et al., Variants"


@dataclass(frozen=True)
class Simplex(Constraint):
    """Each item's weights sum to one. On the basis, each pixel's shares of the parts do."""

    about = "Each item's weights sum to one. On the basis, each pixel's shares of the parts do."
    source = "Yanez and Bach §3.6"


@dataclass(frozen=True)
class Orthogonal(Constraint):
    """No two parts overlap, which is what orthogonality comes to without negative entries.

    On the basis each feature belongs to one part. On the weights each item does: a clustering.
    """

    about = "No two parts overlap: each feature, or on the weights each item, has one part at most."
    source = "Cichocki et al., Method 3"


@dataclass(frozen=True)
class Unimodal(Constraint):
    """Each part rises to one peak and then falls: along a curve, or over the items in order."""

    about = "Each part has one peak: along a curve, or on the weights over the items in order."
    source = "Cichocki et al., problem statement"
