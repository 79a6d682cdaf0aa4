"""The classic datasets: looked for in NMFVIZ_DATA and in the cache, and else downloaded."""

import contextlib
import errno
import os
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from nmfviz._errors import InputError
from nmfviz._paths import spare_cache
from nmfviz.data.context import LoadContext
from nmfviz.data.dataset import Dataset, with_read_info
from nmfviz.data.sources.samples import BuiltIn

_CANNOT_WRITE = (errno.EROFS, errno.ENOSPC, errno.EDQUOT, errno.ENOTDIR)
HOST = "https://raw.githubusercontent.com"
_NMFBOOK = "vleplat/nmfbook/a4493efd61c1a955060ff20105d54558b4993453/data%20sets"
_SAMSON = "gaetanosettembre/data_unmixing/29774c39f00d385b1d7898a8b1f26b3710aa036b/Datasets/Samson"
_BBC = "T5C09/NBM_Unsupervised_Gamma/f10ec3e46c5f59e210bf43a4b69f0b9fd89708ac/pairs/nmf"
_ORL = "informramiz/opencv-face-recognition-python/37054056ff2a525d042be1880daaa4e71d1bb9eb"


class Remote(NamedTuple):
    path: str  # below NMFVIZ_DATA or the cache
    folder: str  # below HOST
    sha256: str

    @property
    def url(self) -> str:
        return f"{HOST}/{self.folder}/{Path(self.path).name}"


@dataclass(frozen=True)
class Classic(BuiltIn):
    terms: str
    file: Remote
    truth: Remote | None = None  # loading goes on without it
    add_truth: Callable[[Dataset, Path | None], Dataset] = lambda data, path: data
    weighting: str | None = None  # unless another is asked for


def _samson_truth(data: Dataset, path: Path | None) -> Dataset:
    """The published spectra are on another scale than the data: compare them by angle."""
    if path is None:
        return data
    from scipy.io import loadmat

    truth = loadmat(path)
    maps = truth["A"].reshape(3, 95, 95).swapaxes(1, 2).reshape(3, -1)  # stored in column order
    if (len(truth["M"]), maps.shape[1]) != data.matrix.shape:
        return data
    return replace(
        data, true_basis=maps, true_weights=truth["M"], true_names=["rock", "tree", "water"]
    )


def _swimmer_truth(data: Dataset, path: Path | None) -> Dataset:
    """A true part is a set of pixels that are always lit together."""
    patterns, part_of = np.unique(data.matrix.T, axis=0, return_inverse=True)
    lit = np.flatnonzero(patterns.any(axis=1))[::-1]  # the torso, always lit, comes first
    basis = (part_of.ravel() == lit[:, None]).astype(data.matrix.dtype)
    return replace(data, true_basis=basis, true_weights=patterns[lit].T)


CLASSICS = {
    classic.name: classic
    for classic in (
        Classic(
            "orl",
            "ORL faces",
            "Ten portraits each of 40 people. Unaligned, so their parts are less local.",
            "The Olivetti Research Laboratory (AT&T Laboratories Cambridge).",
            49,
            "Give them credit when you use these pictures.",
            Remote(
                "orl/att_faces.zip",
                _ORL,
                "509d763bd2276aa054d260d7f1000e8be212738134f2f83d8ff13bc2adf1c8ec",
            ),
        ),
        Classic(
            "cbcl",
            "CBCL faces",
            "Small aligned faces, inverted, which come apart into eyes, noses and lips.",
            "CBCL Face Database #1, MIT Center for Biological and Computational Learning.",
            49,
            "Treat them as for research use only.",
            Remote(
                "cbcl/CBCL.mat",
                _NMFBOOK,
                "96c6356a2e99f65ce2194f3ce20a97f619ac89bdaf1c102ceaa74f2f742cfc1d",
            ),
        ),
        Classic(
            "swimmer-original",
            "Swimmer (original)",
            "Stick figures made of a torso and four limbs in four positions.",
            "Donoho and Stodden (2003).",
            17,
            "Cite their paper when you use it.",
            Remote(
                "swimmer/Swimmer.mat",
                _NMFBOOK,
                "e0993e6610be1f84ed7653044629473bb9daf3e52a78fab7b47a17edc0519290",
            ),
            add_truth=_swimmer_truth,
        ),
        Classic(
            "samson",
            "Samson",
            "A shore from the air, with true maps of rock, tree and water.",
            "The Samson scene, with the ground truth of Zhu (2017).",
            3,
            "For research and education use.",
            Remote(
                "samson/Samson.mat",
                _SAMSON,
                "1ebacaf7cd32bfc31c0ee3fd56c63a7f29a434893a8b45705fb59cd8a0c8beb6",
            ),
            Remote(
                "samson/Samson_GT.mat",
                _SAMSON,
                "ce768182ce5292390180f827ff5769112cf3d299f4e64ab43e950a310b7ec9fa",
            ),
            _samson_truth,
        ),
        Classic(
            "bbc",
            "BBC news",
            "Articles from five sections, as counts of word stems. Each part is a topic.",
            "Greene and Cunningham (2006). The articles are the BBC's.",
            5,
            "For non-commercial research use.",
            Remote(
                "bbc/bbc.zip",
                _BBC,
                "976a091f7579f65c20b2738829e63a6cbae988ca7af1d7a4dfadefcefd460ca6",
            ),
            weighting="log-tfidf",
        ),
    )
}


def available(name: str) -> bool:
    """Whether `load(name)` works without the network."""
    return _local(CLASSICS[name].file) is not None


def read_classic(classic: Classic, ctx: LoadContext) -> Dataset:
    from nmfviz.data.sources.files import read_files

    path, truth = _local(classic.file), classic.truth and _local(classic.truth)
    if path is None:
        terms = f"Downloading {classic.title}. Credit: {classic.credit} {classic.terms}"
        if ctx.progress is None:
            print(terms, file=sys.stderr)
        ctx.report(0, terms)
        path = _download(classic.file, ctx)
        if classic.truth and not truth:
            try:
                truth = _download(classic.truth, ctx)
            except InputError as error:
                ctx.notes.append(str(error))
    if classic.truth and not truth:
        ctx.notes.append(f"Its true parts are unknown: {classic.truth.path} was not found.")
    # The truth is of all the items, so the subset waits for preparation.
    options, ctx.options = ctx.options, replace(ctx.options, subset=None)
    data = read_files([path], ctx)
    ctx.options = replace(ctx.options, subset=options.subset)
    if classic.weighting and not options.weighting:
        ctx.options = replace(ctx.options, weighting=classic.weighting)
        data = with_read_info(data, guessed={"weighting": classic.weighting})
    if not (options.items_in or options.item_shape or options.order or options.variable):
        with ctx.skipping("the true parts"):
            data = classic.add_truth(data, truth)
    return replace(classic.described(data), credit=f"{classic.credit} {classic.terms}")


def _caches() -> Iterator[Path]:
    """The user's cache, and another place if that cannot be written."""
    from pooch import os_cache

    yield (usual := Path(os_cache("nmfviz")))
    with contextlib.suppress(OSError):
        usual.mkdir(parents=True, exist_ok=True)
    if not os.access(usual, os.W_OK) and (spare := spare_cache()):
        yield spare


def _local(remote: Remote) -> Path | None:
    """The user's own copy is taken as it is; a cached one must have its checksum."""
    if (folder := os.environ.get("NMFVIZ_DATA")) and (
        own := Path(folder, remote.path).expanduser()
    ).is_file():
        return own
    from pooch import file_hash

    for cached in (folder / remote.path for folder in _caches()):
        if os.access(cached, os.R_OK) and file_hash(str(cached)) == remote.sha256:
            return cached
    return None


class _Bar:
    """What pooch expects of a progress bar."""

    def __init__(self, name: str, ctx: LoadContext) -> None:
        self.name, self.ctx, self.total, self.done = name, ctx, 0, 0

    def update(self, size: int) -> None:
        self.done += size
        share = self.done / max(self.total, self.done, 1)
        self.ctx.report(share, f"Downloading {self.name}: {self.done / 1e6:.1f} MB")

    def reset(self) -> None:
        self.done = 0

    def close(self) -> None:
        pass


def _download(remote: Remote, ctx: LoadContext) -> Path:
    import pooch

    name = Path(remote.path).name
    bar: Any = _Bar(name, ctx) if ctx.progress else False
    downloader = pooch.HTTPDownloader(progressbar=bar, chunk_size=2**16, timeout=15)
    *_, cache = _caches()
    store = pooch.create(
        cache, "", registry={remote.path: remote.sha256}, urls={remote.path: remote.url}
    )
    pooch.get_logger().setLevel("WARNING")
    try:
        return Path(store.fetch(remote.path, downloader=downloader))
    except PermissionError:
        cause = "the cache folder cannot be written"
    except OSError as error:  # requests' errors are among these
        cause = "there is no connection, or the server refused"
        if error.errno in _CANNOT_WRITE:
            cause = "the cache folder is full or cannot be written"
    except ValueError:
        cause = "what arrived has the wrong checksum"
    raise InputError(
        f"Could not download {name}: {cause}. Try again, or fetch {remote.url} elsewhere, "
        f"save it as {remote.path} inside a folder, and set NMFVIZ_DATA to that folder."
    )
