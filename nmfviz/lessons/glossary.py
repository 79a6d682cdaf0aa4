"""The field's terms, and the place in a lesson where each is first met."""

import re
from typing import NamedTuple

from nmfviz.figures.specs import Tiles, words
from nmfviz.lessons.exhibits import Film, Sound, Working, still
from nmfviz.lessons.lesson import Lesson, Section
from nmfviz.solvers.problem import Advice


class Term(NamedTuple):
    name: str
    meaning: str
    pattern: str = ""  # if not its name; small letters also match capitals

    def is_in(self, text: str) -> bool:
        flags = re.IGNORECASE if (self.pattern or self.name[1:]).islower() else 0
        return bool(re.search(rf"\b(?:{self.pattern or self.name})", text, flags))


# The first lesson teaches these, and every other takes them as known.
BASIC = (
    Term("NMF", "nonnegative matrix factorization: X ≈ WH, with no negative number in W or H."),
    Term("Part", "one of the patterns from which every item is built; a row of H."),
    Term("Weight", "how much of one part one item takes; an entry of W."),
    Term("Rank", "the number of parts."),
    Term("Error", "the size of what the fit misses, as a share of the size of the data."),
)
TERMS = (
    Term("Basis", "all the parts together; the matrix H."),
    Term("Iteration", "one round of improving W and H."),
    Term("Seed", "the number that picks a run's random start."),
    Term("SVD", "singular value decomposition, the best fit when negative numbers are allowed."),
    Term("Factor", "either of the two matrices, W or H.", r"factors?\b"),
    Term("Sparse", "mostly zeros.", r"spars(?:e|er|ity)\b"),
    Term("Solver", "an algorithm that improves W and H step by step."),
    Term("HALS", "a solver that gives one part at a time its best value."),
    Term("Fast HALS", "HALS that repeats its cheap steps and guesses ahead.", "Fast HALS"),
    Term("Multiplicative updates", "a solver that scales each entry up or down.", "multiplicative"),
    Term("Gradient", "the slope of the error against every entry.", r"(?<!projected )gradient"),
    Term("Projected gradient", "the slope that is left to go down; zero at a minimum."),
    Term("Armijo", "a solver that steps downhill, trying step lengths until one gains enough."),
    Term("Lipschitz", "a solver that steps downhill by a length set from the error's curvature."),
    Term("Joint", "stepping in W and H at once, not in turn.", r"joint\b"),
    Term("NNLS", "nonnegative least squares, the exact best W for a given H, or H for a given W."),
    Term("ALS", "a solver that fits each factor freely, then sets its negative entries to zero."),
    Term("Newton", "a solver that uses the error's curvature as well as its slope."),
    Term("Interior-point", "a solver that steps downhill, but never all the way to zero."),
    Term(
        "KKT conditions",
        "the Karush–Kuhn–Tucker test of a minimum: no entry can move, short of turning negative, "
        "so as to lower the error.",
        "KKT",
    ),
    Term("Local minimum", "a fit that no small change improves.", r"local minim"),
    Term("Objective", "the number that a solver lowers, such as half the sum of squared misses."),
    Term("Tolerance", "how small the projected gradient must get, beside its first, to stop."),
    Term("Condition number", "how much steeper a valley's sides are than its floor."),
    Term("Loss", "the rule by which a miss is scored.", r"loss(?:es)?\b"),
    Term("Least squares", "the loss that adds up the squares of the misses."),
    Term(
        "KL divergence",
        "the Kullback–Leibler loss, which forgives a larger miss where the data is large.",
        r"KL\b|[Dd]ivergence",
    ),
    Term("Gaussian noise", "noise of the same size everywhere.", "Gaussian"),
    Term("Poisson noise", "the noise of counting, which grows with the count.", "Poisson"),
    Term("Primal–dual", "a solver for KL that also improves a lower bound on the loss."),
    Term("ADMM", "a solver that splits the problem into easy pieces, tied by a strength ρ (rho)."),
    Term("Duality gap", "the distance between the loss and a proven lower bound on it."),
    Term("Convex", "shaped like a bowl, so that every minimum is the best one."),
    Term("Pass", "one update of each factor, which reads all the data.", r"passes\b"),
    Term("Penalty", "a charge added to the error, to steer the parts.", r"penalt"),
    Term("Hoyer sparsity", "a scale from 0 (all entries equal) to 1 (a single one).", "Hoyer"),
    Term("Binary", "either off or fully on."),
    Term("NMU", "underapproximation: NMF whose fit should nowhere exceed the data."),
    Term("Recursive NMU", "NMU that finds one part at a time, in what the others left."),
    Term("Global NMU", "NMU that finds all parts at once."),
    Term("sNMF", "sparse NMF, with a penalty that is tuned to give a chosen share of zeros."),
    Term("Refit", "to keep the zeros, and fit all other entries freely again."),
    Term("Tensor", "an array with more than two axes, here faces × rows × columns."),
    Term("CP", "a tensor model in which each part is one column times one row.", r"CP\b"),
    Term("Tucker", "a tensor model whose parts all mix the same few columns and rows."),
    Term("Minimum volume", "NMF that prefers the narrowest cone that fits.", r"minimum.volume"),
    Term(
        "dB",
        "decibels of the signal-to-interference ratio (SIR): each 20 more mean a tenth as much "
        "that is wrong in a part.",
        r"SIR\b|dB\b",
    ),
    Term("Layer", "a further NMF of the parts that the last one found."),
    Term("TF-IDF", "word counts, weighted so that words found everywhere count for little."),
    Term("Huber loss", "least squares for small misses, and a gentler charge for large.", "Huber"),
    Term("Spectrum", "how strong each frequency or wavelength is.", r"spectr(?:um|a)\b"),
    Term("Overtones", "the multiples of its frequency at which a note also sounds."),
    Term("Spectrogram", "the spectrum of each moment of a sound, side by side."),
    Term("Wiener filter", "gives each part its share of the real sound, as the fit divides it."),
    Term("CBCL", "a public set of 2,429 small photographs of faces."),
    Term("ORL", "a public set of 400 photographs of faces."),
)


class Glossary:
    """Hands out each term once, to the first text that uses it."""

    def __init__(self, lesson: Lesson) -> None:
        self._left = [*BASIC * lesson.is_first, *TERMS]

    def new_in(self, *texts: str) -> list[Term]:
        text = "\n".join(texts)
        found = [term for term in self._left if term.is_in(text)]
        self._left = [term for term in self._left if term not in found]
        return found


def opening_words(lesson: Lesson, first: Section) -> list[str]:
    answer = first.findings[0] if first.findings else ()
    warnings = [note for note in first.notes if isinstance(note, Advice)]
    return [lesson.question, first.caption, *shown_words(first, slice(1)), *answer, *warnings]


def shown_words(section: Section, rows: slice = slice(None)) -> list[str]:
    """What is written on the exhibits of these rows."""
    exhibits = [each for row in section.rows[rows] for each in row.exhibits]
    found = [each.captions[-1] for each in exhibits if isinstance(each, Film)]
    for exhibit in map(still, exhibits):
        if isinstance(exhibit, Working):
            found += [exhibit.title, *(text for text, _ in exhibit.steps)]
        elif isinstance(exhibit, Tiles):  # its features may be words of the data's own
            found += [exhibit.title, *(exhibit.labels or ()), *(exhibit.row_labels or ())]
        elif not isinstance(exhibit, Sound):
            found += [exhibit.title, *words(exhibit)]
    return found
