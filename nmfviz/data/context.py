"""One load in progress: its options, its progress and what it has had to skip."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np

from nmfviz._errors import InputError
from nmfviz.data.dataset import TableTop
from nmfviz.data.failures import explained
from nmfviz.data.limits import TooLarge
from nmfviz.data.options import Options, Progress


class Unreadable(InputError):
    """A reader found nothing to read. The context's `skipped` says why."""


@dataclass
class LoadContext:
    options: Options
    progress: Progress | None = None
    notes: list[str] = field(default_factory=list)
    skipped: list[tuple[str, InputError]] = field(default_factory=list)  # a file's name, and why
    among_others: bool = False  # the file being read is one of several
    found_beside: bool = False  # one file was given, and any others were found beside it
    first: int | None = None  # for a preview: no more pictures need be decoded
    table_tops: list[TableTop] = field(default_factory=list)  # for the Data page to show
    has_all_words: bool = False  # of raw text, among which preparation has yet to choose
    _stop: BaseException | None = None

    def report(self, share: float, text: str) -> None:
        if self.progress is None:
            return
        try:
            self.progress(min(share, 1.0), text)
        except Exception as error:
            self._stop = error  # the caller's own, and no fault of the file being read
            raise

    def skip(self, name: str, why: str) -> None:
        self.skipped.append((name, InputError(why)))

    @contextmanager
    def skipping(self, name: str, is_cut_short: Callable[[], bool] | None = None) -> Iterator[None]:
        """A failure in the block costs that file alone."""
        try:
            yield
        except (TooLarge, MemoryError):
            raise
        except Exception as error:
            if error is self._stop:
                raise
            self.skipped.append((name, explained(error, is_cut_short)))

    def choose(self, count: int) -> np.ndarray:
        """The places of the items that `subset` keeps, in order."""
        wanted = self.options.subset
        if wanted is None or wanted >= count:
            return np.arange(count)
        self.notes.append(f"Kept {wanted:,} of {count:,} items, chosen at random.")
        return np.sort(np.random.default_rng(self.options.seed).choice(count, wanted, False))

    def choose_early(self, count: int, bands: bool = False) -> np.ndarray:
        """For readers. Where pictures or a cube are to be cut up, the subset is of the pieces."""
        later = self.options.cuts or (bands and self.options.kind == "curves")
        return np.arange(count) if later else self.choose(count)
