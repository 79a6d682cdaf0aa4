"""What the Data page is working on: a source, its options, and the last load that succeeded."""

import time
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import streamlit as st

from nmfviz._errors import InputError
from nmfviz.data.context import LoadContext
from nmfviz.data.dataset import Dataset, TableTop
from nmfviz.data.load import load, load_in
from nmfviz.data.options import Options
from nmfviz.data.preparation import vocabulary
from nmfviz.data.preparation.pipeline import VALUE_OPTIONS
from nmfviz.data.sources.classics import CLASSICS, available
from nmfviz.data.sources.samples import SAMPLES
from nmfviz.ui.markdown import plain
from nmfviz.ui.state.samples import sample
from nmfviz.ui.state.tabs import this_tab
from nmfviz.ui.state.uploads import Upload, take_unread_upload
from nmfviz.ui.state.visitor import current_data, set_data, visitor
from nmfviz.workspace.store.restoring import Restoring

_REPORT_SECONDS = 0.2
TEXT_OPTIONS = ("text_column", "documents_in", *vocabulary.OPTIONS, "weighting")


@dataclass(frozen=True, eq=False)
class Recipe:
    source: Any  # a name, a list of uploads, or a Dataset that another page made
    options: dict[str, Any] = field(default_factory=dict)

    @property
    def origin(self) -> object:
        """Tells sources apart without holding on to uploads."""
        is_upload = isinstance(self.source, list)
        return self.source[0].file_id if is_upload else self.source

    @property
    def name(self) -> str | None:
        """Of a sample or a classic dataset."""
        known = isinstance(self.source, str) and (self.source in SAMPLES or self.source in CLASSICS)
        return self.source if known else None

    @property
    def shaping(self) -> dict[str, Any]:
        """The options that decide what is read."""
        return {key: value for key, value in self.options.items() if key not in VALUE_OPTIONS}


@dataclass(frozen=True, eq=False)
class Loaded:
    recipe: Recipe
    data: Dataset
    shaped: Dataset | None = None  # before the values were changed
    top: TableTop | None = None


@dataclass
class DataPage:
    loaded: Loaded
    wanted: Recipe  # differs from `loaded.recipe` while a load is due, and after one has failed
    own: Loaded | None = None  # the visitor's own data, to go back to
    error: InputError | None = None
    may_download: bool = False
    top: TableTop | None = None  # of the wanted table, even if it could not be loaded

    @property
    def known(self) -> Dataset | None:
        """What the wanted source holds, if it has been read."""
        return self.loaded.data if self.wanted.source is self.loaded.recipe.source else None

    @property
    def awaits_consent(self) -> bool:
        name = self.wanted.name
        return name in CLASSICS and not self.may_download and not available(str(name))

    def want(self, recipe: Recipe) -> None:
        if recipe is self.loaded.recipe or recipe.source is not self.wanted.source:
            self.top = self.loaded.top if recipe is self.loaded.recipe else None
        self.wanted, self.error, self.may_download = recipe, None, False

    def change(self, **options: Any) -> None:
        merged = Options.of({**self.wanted.options, **options}).keywords()
        self.want(Recipe(self.wanted.source, merged))

    def give_up(self) -> None:
        self.want(self.loaded.recipe)

    def download(self) -> None:
        self.error, self.may_download = None, True

    def take(self, loaded: Loaded) -> None:
        self.loaded = loaded
        self.want(loaded.recipe)
        if loaded.recipe.name is None:
            self.own = loaded
        if isinstance(loaded.recipe.source, list):
            visitor().upload = Upload(loaded.recipe.source, loaded.data, loaded.top)
        if current_data() is not loaded.data:
            set_data(loaded.data)

    def load(self) -> None:
        """Do the load that is due. A click interrupts it, and the next run begins it again."""
        if self.wanted is self.loaded.recipe or self.error or self.awaits_consent:
            return
        place = st.empty()
        try:
            self.take(self._load_wanted(_Bar(place, self)))
        except InputError as error:
            self.error = error.with_traceback(None)  # a traceback would hold on to the arrays
        except MemoryError:
            self.error = InputError("The server ran out of memory. Try a smaller size or a subset.")
        place.empty()

    def _load_wanted(self, progress: "_Bar") -> Loaded:
        recipe, last = self.wanted, self.loaded
        if self.known and last.shaped and recipe.shaping == last.recipe.shaping:
            shaped, self.top = last.shaped, last.top
        elif recipe.name in SAMPLES and not recipe.shaping:
            shaped = sample(recipe.name)
        else:
            ctx = LoadContext(Options.of(recipe.shaping), progress)
            try:
                shaped = load_in(ctx, recipe.source)
            finally:
                self.top = next(iter(ctx.table_tops), self.top)
        values = {key: value for key, value in recipe.options.items() if key in VALUE_OPTIONS}
        if not values:
            return Loaded(recipe, shaped, shaped, self.top)
        data = load(shaped, seed=recipe.options.get("seed"), **values)
        if not (isinstance(recipe.source, Dataset) and recipe.source.options):
            data = replace(  # one load with all the options gives the same
                data, source=shaped.source, read_info=shaped.read_info, options=recipe.options
            )
        return Loaded(recipe, data, shaped, self.top)


class _Bar:
    """Appears only if the load is slow."""

    def __init__(self, place: Any, page: DataPage) -> None:
        self.place, self.page, self.bar = place, page, None
        self.last = time.monotonic()

    def __call__(self, share: float, doing: str) -> None:
        if time.monotonic() - self.last < _REPORT_SECONDS or share == 1:
            return
        if self.bar is None:
            row = self.place.container(horizontal=True, vertical_alignment="center")
            self.bar = row.progress(0.0)
            row.button("Cancel", on_click=self.page.give_up, help="Keep the earlier data.")
        self.bar.progress(share, plain(doing))
        self.last = time.monotonic()


def data_page() -> DataPage:
    """It follows the current data, whichever page chose it."""
    me, data = visitor(), current_data()
    page: DataPage | None = me.pages.get("data")
    if is_new := page is None:
        loaded = _adopted(data)
        page = me.pages["data"] = DataPage(loaded, loaded.recipe)
    assert page is not None
    if (own := me.own_data) and not own.source and not (page.own and page.own.data is own):
        page.own = _uploaded(own) or _adopted(own)
    if is_new or page.loaded.data is not data:
        page.take(page.own if page.own and page.own.data is data else _adopted(data))
    if unread := take_unread_upload():
        page.want(Recipe(unread.files))
    return page


def _uploaded(data: Dataset) -> Loaded | None:
    """With its files, if they are in memory or in the store."""
    upload, tab = visitor().upload, this_tab()
    is_at_hand = upload and upload.data is data
    if not is_at_hand:
        upload = Restoring(tab, sample).upload(data) if tab and tab.folder else None
    if upload is None:
        return None
    recipe = Recipe(upload.files, dict(data.options))
    shaped, top = data if recipe.shaping == recipe.options else None, upload.top
    if not is_at_hand and data.read_info.headings:  # the store does not have a table's first rows
        ctx = LoadContext(Options.of(recipe.shaping))
        with suppress(InputError):
            load_in(ctx, upload.files)
        top = next(iter(ctx.table_tops), None)
    return Loaded(recipe, data, shaped, top)


def _adopted(data: Dataset) -> Loaded:
    """A Dataset's `source` is followed only if it is a name: a reopened run may hold any path."""
    recipe = Recipe(data.source, dict(data.options))
    return Loaded(recipe if recipe.name else Recipe(data), data)
