"""Settings while they are being edited. They can always run: a change that could not is refused."""

import uuid
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import streamlit as st

from nmfviz._errors import InputError
from nmfviz.fitting.settings import Settings
from nmfviz.fitting.validation import why_not
from nmfviz.ui.markdown import plain
from nmfviz.ui.state.visitor import current_data
from nmfviz.workspace import variants


@dataclass(eq=False)
class Form:
    settings: Settings
    key: str = field(default_factory=lambda: uuid.uuid4().hex[:8])  # of its widgets
    notice: str | None = None  # why the last change was refused, or made for the visitor

    def change(self, **changes: Any) -> None:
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

    def fit_to_data(self) -> None:
        self.settings, reason = variants.fitted(self.settings, current_data())
        if reason:
            self.notice = f"Switched to {self.settings.record.title}, because {reason}"

    def show_notice(self) -> None:
        """Once, and in a place that is always there, so that the widgets below stay put."""
        with st.container():
            if self.notice:
                st.warning(plain(self.notice))
        self.notice = None
