"""Take the visitor from another page to Explore or Compare, with data and settings in place.

Call these from a page's script (`if st.button(...): open_explore(...)`), not from a callback.
"""

from collections.abc import Sequence
from typing import NoReturn

import streamlit as st

from nmfviz._paths import APP_ROOT
from nmfviz.data.dataset import Dataset
from nmfviz.fitting.settings import Settings
from nmfviz.ui.compare.session import lineup
from nmfviz.ui.explore.session import explorer
from nmfviz.ui.state import set_data
from nmfviz.workspace import variants


def open_explore(data: Dataset, settings: Settings, *, run: bool = True) -> NoReturn:
    """With `run=False` the page shows the visitor's current run, if it is on this data."""
    _leave_with(data)
    page = explorer()
    page.data, page.form.settings = data, settings
    page.form.fit_to_data()
    if run:
        page.start()
    st.switch_page(APP_ROOT / "pages" / "explore.py")


def open_compare(
    data: Dataset, contenders: Sequence[Settings], names: Sequence[str] = (), *, run: bool = True
) -> NoReturn:
    """The first eight contenders are taken. Without `names`, their settings name them."""
    _leave_with(data)
    page = lineup()
    page.data = data
    fitted = [variants.fitted(settings, data)[0] for settings in contenders]
    page.common.settings = Settings.of(fitted[0].rank, seed=fitted[0].seed)
    page.replace_all(fitted, names)
    if run:
        page.start()
    st.switch_page(APP_ROOT / "pages" / "compare.py")


def _leave_with(data: Dataset) -> None:
    st.query_params.clear()  # they belong to the page that is being left
    set_data(data)
