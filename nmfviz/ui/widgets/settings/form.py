"""Settings while they are being edited. They can always run: a change that could not is refused."""

import uuid
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import streamlit as st

from nmfviz._errors import InputError
from nmfviz.data.dataset import Dataset
from nmfviz.fitting.settings import Settings
from nmfviz.fitting.validation import why_not
from nmfviz.ui.markdown import plain
from nmfviz.ui.state.visitor import current_data
from nmfviz.workspace import variants
from nmfviz.workspace.links import GIVEN_NOUNS

_EXTRAS = {
    "on_basis": "the constraints on the parts",
    "on_weights": "the constraints on the weights",
    "layers": "the layers",
    "refit": "the refit",
    "stop": "the gradient test",
}


def _nouns(names: Iterable[str]) -> str:
    return " and the ".join(GIVEN_NOUNS[name] for name in names)


@dataclass(eq=False)
class Form:
    settings: Settings
    key: str = field(default_factory=lambda: uuid.uuid4().hex[:8])  # of its widgets
    notice: str | None = None  # why the last change was refused, or made for the visitor
    read: dict[str, list[str]] = field(default_factory=dict)  # a file's notes, by its fingerprint
    # A change that was made for the visitor, and the settings that it led to. Such a change starts
    # a run, whose end would wipe a notice before it is read.
    _lasting: tuple[str, Settings] | None = None

    def change(self, **changes: Any) -> None:
        if changes.get("rank", self.settings.rank) < (known := self.settings.known_count):
            self.notice = f"The rank must hold the {known} known parts. Unpin some to lower it."
            return
        try:
            settings = variants.changed(self.settings, **changes)
        except InputError as error:
            self.notice = str(error)
            return
        self.notice = why_not(settings, current_data())
        if self.notice is None:
            self.settings = settings

    def setter(self, name: str) -> Callable[[Any], None]:
        return lambda value: self.change(**{name: value})

    def allows(self, **changes: Any) -> bool:
        return variants.attempt(self.settings, current_data(), **changes) is not None

    def take(self, *said_before: str, **given: Any) -> None:
        """Known parts or a confidence. The rank and the method give way to them, and say so."""
        before, parts = self.settings, given.get("known_parts")
        rank = max(before.rank, 0 if parts is None else len(parts))
        if rank > (most := variants.most_parts(current_data())):
            raise InputError(f"That makes {rank} known parts, and the app allows {most} here.")
        self.settings = variants.taking(replace(before, rank=rank), current_data(), **given)
        said = [*said_before, *[f"Raised the rank to {rank}."] * (rank > before.rank)]
        if self.settings.algorithm != before.algorithm:
            said.append(
                f"Switched to {self.settings.record.title}, because {before.record.title} cannot "
                f"take the {_nouns(given)}."
            )
        kept = self.settings.keywords()
        if lost := [n for n in _EXTRAS if n in before.keywords() and n not in kept]:
            said.append(f"Gave up {' and '.join(map(_EXTRAS.__getitem__, lost))} for them.")
        self.notice = " ".join(said) or None
        self._lasting = (self.notice, self.settings) if self.notice else None

    def leave(self, old: Dataset) -> None:
        """Known parts and confidences belong to the data that they were given for."""
        if (names := self.settings.arrays()) and not variants.same_units(old, current_data()):
            self.settings = variants.changed(self.settings, **dict.fromkeys(names))
            self.notice = f"Removed the {_nouns(names)}: they belong to the earlier data."

    def fit_to_data(self) -> None:
        before = self.settings
        self.settings, reason = variants.fitted(before, current_data())
        if lost := [name for name in before.arrays() if name not in self.settings.arrays()]:
            self.notice = f"Removed the {_nouns(lost)}, because {reason}"
        elif reason:
            switched = f"Switched to {self.settings.record.title}, because {reason}"
            self.notice = f"{self.notice or ''} {switched}".lstrip()

    def show_notice(self) -> None:
        """In a place that is always there, so that the widgets below stay put."""
        lasting = self._lasting[0] if self._lasting and self._lasting[1] is self.settings else None
        if lasting and self.notice == lasting:  # the sidebar may be scrolled past this place
            st.toast(plain(lasting), icon=":material/info:", duration="long")
        with st.container():
            if notice := self.notice or lasting:
                st.warning(plain(notice))
        self.notice = None
