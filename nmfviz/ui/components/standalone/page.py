"""A run or a comparison as a page that plays."""

import base64
import gzip
import html
import json
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from string import Template

from nmfviz.analysis.matching import aligned
from nmfviz.export import captions
from nmfviz.export.saved_runs.replays import to_save
from nmfviz.fitting.result import NamedRun
from nmfviz.ui.components.live import live_runs, message, scene
from nmfviz.ui.components.standalone.scripts import import_map, packed_plotly, theme
from nmfviz.ui.state.display import Display
from nmfviz.ui.state.visitor import KeptRun

_HERE = Path(__file__).parent


def html_bytes(
    runs: Sequence[NamedRun], display: Display | None = None, *, data: bool = True
) -> bytes:
    """`data=False` leaves out the items that a lone run shows beside its parts."""
    shown = _scene(runs, display or Display(), data)
    _keep_changes(shown)
    page = Template((_HERE / "page.html").read_text(encoding="utf-8")).substitute(
        title=html.escape(captions.headline(runs)),
        caption=html.escape(captions.figure_caption(runs)),
        methods=html.escape(captions.methods_text(runs)),
        style=theme() + (_HERE / "page.css").read_text(encoding="utf-8"),
        modules=json.dumps(import_map("standalone/start.js"), indent=1),
        scene=base64.b64encode(gzip.compress(message.pack(shown), 6, mtime=0)).decode(),
        plotly=packed_plotly(),
    )
    return page.encode(errors="replace")


def _scene(runs: Sequence[NamedRun], display: Display, with_items: bool) -> scene.Json:
    first, alone = runs[0].run, len(runs) == 1
    data = first.data if all(each.run.data is first.data for each in runs) else None
    alike = not alone and all(each.run.item_shape == first.item_shape for each in runs)
    cells = aligned([each.run.basis for each in runs]) if alike else [None] * len(runs)
    played = []
    for name, run, colour in runs:
        replay = to_save(run, len(runs), data=with_items)
        # The outline names the parts' top words.
        run = replace(
            run, _replay=replay, data=run.data if with_items else None, _outline=run._described
        )
        played.append(live_runs.of_result(KeptRun(run, name, colour)))
    shown = scene.of_runs(played, cells, data, display)
    if not with_items:
        # Built afresh without the data, so that nothing but its bound and its axes can get in.
        described = {key: shown[key] for key in ("measures", "display")}
        shown = scene.of_runs(played, cells, None, display) | described
    return shown | {
        "id": "page",
        "reel": "page",
        "mode": "replay",
        "status": "Click a part to enlarge it." + " Matching parts share a place." * alike,
        "axes": {"x": "iteration", "log_x": True, "log_y": not alone},
    }


def _keep_changes(shown: scene.Json) -> None:
    """Store each frame as its change from the one before, which packs better. See start.js."""
    for panel in shown["panels"]:
        frames = panel["frames"]
        for frame, before in zip(frames[:0:-1], frames[-2::-1], strict=True):
            for name in ("basis", "rebuilt", "residual"):
                block, old = frame.get(name), before.get(name)
                if block and old and block["codes"].shape == old["codes"].shape:
                    block |= {"codes": block["codes"] - old["codes"], "change": True}
