"""An upload on its way from another page to Data, where it can be read again."""

from typing import Any, NamedTuple

import streamlit as st

from nmfviz.data.dataset import Dataset, TableTop

_KEY = "last-upload"


class Upload(NamedTuple):
    files: list[Any]
    data: Dataset | None  # None if it could not be read as it is
    top: TableTop | None = None


def keep_upload(upload: Upload) -> None:
    st.session_state[_KEY] = upload


def take_upload() -> Upload | None:
    return st.session_state.pop(_KEY, None)
