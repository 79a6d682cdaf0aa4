"""What a saved file holds. Once released, a name here keeps its meaning for good."""

FORMAT = "nmfviz-runs"
VERSION = 3
MANIFEST = "nmfviz.json"

# A Dataset's arrays, and what each axis counts. None is any length.
DATA_ARRAYS: dict[str, tuple[str | None, ...]] = {
    "matrix": ("items", "features"),
    "feature_axis": ("features",),
    "wavelengths": (None,),
    "true_basis": (None, "features"),
    "true_weights": ("items", None),
    "clean": ("items", "features"),
}
SPARSE_PARTS = ("data", "indices", "indptr")  # of a CSR matrix, in a folder of its name
END_OF_DOCUMENT = b"\xff"  # which UTF-8 never holds
# Its lists of words, and what each counts.
DATA_WORDS: dict[str, str | None] = {
    "names": "items",
    "notes": None,
    "labels": "items",
    "feature_names": "features",
    "true_names": None,
    "variables": None,
    "file_names": None,
    "headings": None,
    "label_columns": None,
}
DATA_VALUES: dict[str, type] = {
    "title": str,
    "kind": str,
    "default_rank": int,
    "flat_size": int,
    "about": str,
    "credit": str,
    "source": str,
    "options": dict,
    "guessed": dict,
}
# Those of the above that tell how it was read.
READ_INFO = ("guessed", "variables", "headings", "flat_size", "file_names", "label_columns")
SOUND_VALUES = ("rate", "window", "hop", "length")
HISTORY = ("iteration", "seconds", "objective", "relative_error")  # the columns every run has
