"""A replay in a saved file: how much of it is kept, and how it is laid out."""

import math
from dataclasses import replace

import numpy as np

from nmfviz.data.readers.saved_runs.archive import Folder, Json, expect, stored_shape
from nmfviz.fitting.replay import Frame, Packed, Replay, replay_of, thinned
from nmfviz.fitting.result import Result

# Of all the replays in a file, before compression.
MOST_BYTES = 8 * 10**6
MOST_BYTES_WITHOUT_DATA = 2 * 10**6
_BLOCKS = ("basis", "rebuilt", "residual")


def to_save(run: Result, runs: int, *, data: bool) -> Replay | None:
    """As much of the replay as suits a file of so many runs."""
    if (replay := replay_of(run)) is None:
        return None
    frames = replay.frames
    if not (data and run.data):
        # Items would give the data away: those beside the parts, and those that were the start.
        if {"samples", "spa"} & {run.settings.init, *(leg.settings.init for leg in run.earlier)}:
            return None
        frames = [replace(frame, rebuilt=None, residual=None) for frame in frames]
    room = (MOST_BYTES if data else MOST_BYTES_WITHOUT_DATA) / runs
    kept = Replay(thinned(frames, room))
    return kept if kept.nbytes <= room else None


def entries(replay: Replay, arrays: dict[str, np.ndarray]) -> list[Json]:
    """The frames for the manifest. All their tiles go into two arrays, one after another."""
    blocks = [block for frame in replay.frames for block in _blocks(frame).values()]
    arrays["replay/codes"] = np.concatenate([block.codes.ravel() for block in blocks])
    arrays["replay/peaks"] = np.concatenate([block.peaks for block in blocks])
    if columns := [block.columns.ravel() for block in blocks if block.columns is not None]:
        arrays["replay/columns"] = np.concatenate(columns)
    return [
        {
            "iteration": frame.iteration,
            "seconds": frame.seconds,
            "relative_error": frame.relative_error,
            "stage": frame.stage,
        }
        | {
            name: {
                "tiles": len(block.peaks),
                "item_shape": block.item_shape,
                "signed": block.signed,
            }
            | ({} if block.columns is None else {"top": True})
            for name, block in _blocks(frame).items()
        }
        for frame in replay.frames
    ]


def _blocks(frame: Frame) -> dict[str, Packed]:
    return {name: block for name in _BLOCKS if (block := getattr(frame, name))}


def stored(saved: list[Json], folder: Folder, run: Result) -> Replay:
    codes, peaks = folder.array("replay/codes", None), folder.array("replay/peaks", None)
    expect(codes.dtype == np.uint8 and np.isfinite(peaks).all() and (peaks >= 0).all())
    columns = np.empty(0, np.int32)
    if any(entry[name].get("top") for entry in saved for name in _BLOCKS if name in entry):
        columns = folder.array("replay/columns", None)
        expect(columns.dtype == np.int32 and columns.min() >= -1)
        expect(columns.max() < run.basis.shape[1] and len(run.item_shape) == 1)

    def take(entry: Json) -> Packed:
        nonlocal codes, peaks, columns
        shape, tiles = stored_shape(entry), entry["tiles"]
        expect(type(tiles) is int and 0 < tiles <= len(peaks) and shape[2:] in ((), (3,)))
        expect((len(shape) > 1) == (len(run.item_shape) > 1))
        size = math.prod(shape)
        own = codes[: tiles * size].reshape(tiles, size), peaks[:tiles].astype(float)
        codes, peaks = codes[tiles * size :], peaks[tiles:]
        top = None
        if entry.get("top"):
            top, columns = columns[: tiles * size].reshape(tiles, size), columns[tiles * size :]
        return Packed(*own, bool(entry["signed"]), shape, top)

    frames = []
    for entry in saved:
        moment = int(entry["iteration"]), float(entry["seconds"]), float(entry["relative_error"])
        blocks = {name: take(entry[name]) for name in _BLOCKS if name in entry}
        frame = Frame(*moment, entry["stage"], blocks["basis"], *map(blocks.get, _BLOCKS[1:]))
        expect(isinstance(frame.stage, str) and math.isfinite(frame.seconds))
        expect(0 <= frame.iteration <= run.iterations and len(blocks) in (1, 3))
        frames.append(frame)
    expect(not len(codes) and not len(peaks) and not len(columns))
    return Replay(frames)
