"""`load`: from whatever the user has to a Dataset."""

from typing import Any

from nmfviz._errors import unknown
from nmfviz.data.checks import nonnegative
from nmfviz.data.dataset import Dataset
from nmfviz.data.memory import from_memory
from nmfviz.data.options import Options, Progress
from nmfviz.data.samples import SAMPLES


def load(source: Any, *, progress: Progress | None = None, **options: Any) -> Dataset:
    """Read a sample, a file, a folder, a list of files or an array."""
    chosen = Options.of(options)
    if isinstance(source, Dataset):
        return source
    if isinstance(source, str):
        if source not in SAMPLES:
            raise unknown("sample", source, SAMPLES)
        return SAMPLES[source].dataset()
    return nonnegative(from_memory(source), chosen.negatives)
