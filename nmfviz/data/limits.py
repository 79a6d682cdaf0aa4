"""How much a load may take. Readers check these from headers, before memory is taken."""

from collections.abc import Callable

from nmfviz._errors import InputError

VALUES = 250_000_000
ITEMS = 100_000
NONZEROS = 100_000_000
SPARSE_ITEMS = 2_000_000
SPARSE_FEATURES = 5_000_000
TEXT_BYTES = 500_000_000
PIXELS = 200_000_000
UNPACKED_BYTES = 4 * 10**9
ARCHIVE_DEPTH = 5
_REDUCE = {True: "Choose a smaller size or take a subset.", False: "Take a subset."}
_BYTES_A_VALUE = 8  # float32, and a copy of it while it is prepared
_BYTES_A_NONZERO = 24  # a value and its place, and a copy of both

# A server that shares its memory sets this. It raises TooLarge if it cannot spare so many bytes.
claim_memory: Callable[[float], None] = lambda nbytes: None  # noqa: E731


class TooLarge(InputError):
    """Past a limit. Unlike an unreadable file, this ends the whole load."""


def check_items(items: int, remedy: str = "Take a subset, or load fewer items.") -> None:
    if items > ITEMS:
        raise TooLarge(f"The data has {items:,} items and the limit is {ITEMS:,}. {remedy}")


def check_values(values: int, remedy: str = _REDUCE[True]) -> None:
    if values > VALUES:
        raise TooLarge(f"The data has {values:,} values and the limit is {VALUES:,}. {remedy}")
    claim_memory(values * _BYTES_A_VALUE)


def check_matrix(items: int, features: int, is_pictures: bool = False) -> None:
    check_items(items)
    check_values(items * features, _REDUCE[is_pictures])


def check_sparse(items: int, features: int, nonzeros: int, remedy: str = "Take a subset.") -> None:
    """What would fit as a dense matrix fits as a sparse one."""
    fits_dense = items * features <= VALUES and items <= ITEMS and nonzeros <= VALUES
    for count, limit, noun, way_out in (
        (nonzeros, NONZEROS, "nonzeros", remedy),
        (items, SPARSE_ITEMS, "items", remedy),
        (features, SPARSE_FEATURES, "features", "Save it without its empty or rarest features."),
    ):
        if count > limit and not fits_dense:
            raise TooLarge(
                f"The sparse data has {count:,} {noun} and the limit is {limit:,}. {way_out}"
            )
    claim_memory(nonzeros * _BYTES_A_NONZERO + items * 100)  # the latter for their names


def check_text(size: int) -> None:
    if size > TEXT_BYTES:
        raise TooLarge(
            f"It has {size / 1e6:,.0f} MB of text and the limit is {TEXT_BYTES / 1e6:,.0f} MB. "
            "Load a part of it."
        )
    claim_memory(6 * size)  # the text, its documents and their counts


def check_pixels(name: str, height: int, width: int) -> None:
    if height * width > PIXELS:
        raise TooLarge(
            f"{name} has {height * width / 1e6:,.0f} megapixels and the limit is "
            f"{PIXELS / 1e6:,.0f} a picture. Reduce it in an image editor, or leave it out."
        )
    claim_memory(height * width * _BYTES_A_VALUE)


def check_unpacked(name: str, size: int) -> None:
    if size > UNPACKED_BYTES:
        raise TooLarge(
            f"{name} unpacks to more than the limit of {UNPACKED_BYTES / 1e9:g} GB. "
            "Load a part of it, or reduce the files first."
        )
    claim_memory(size)


def check_stored(
    name: str, values: int, value_bytes: int, reduced_later: bool, is_pictures: bool = True
) -> None:
    """For an array that is read whole. It may pass the limit if preparation will reduce it."""
    if values > VALUES and values * value_bytes > UNPACKED_BYTES:  # no option would help
        raise TooLarge(
            f"{name} has {values:,} values, and the limit for an array that is read whole is "
            f"{UNPACKED_BYTES / 1e9:g} GB. Save a part of it."
        )
    if not reduced_later:
        check_values(values, _REDUCE[is_pictures])
    claim_memory(values * max(value_bytes, 1 if reduced_later else _BYTES_A_VALUE))
