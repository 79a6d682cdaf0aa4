"""The Variant control, and the one or two settings that make each variant what it is."""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from nmfviz.analysis.fairness import is_own_model
from nmfviz.constraints.base import Constraint
from nmfviz.numerics.losses import LeastSquares
from nmfviz.ui.state.visitor import current_data
from nmfviz.ui.widgets.controlled import controlled, option_widget
from nmfviz.ui.widgets.settings.form import Form
from nmfviz.ui.widgets.settings.given import only_some
from nmfviz.workspace import variants
from nmfviz.workspace.variants import FACTORS, VARIANTS

_PLACES = {"Parts": FACTORS[:1], "Weights": FACTORS[1:], "Both": FACTORS}
_FOR_CUBES = "min-volume"


def variant_control(form: Form) -> None:
    variant_picker(form)
    with st.container():
        method_picker(form)
        amount_controls(form)
        place_picker(form)


def variant_picker(form: Form, *, bare: bool = False) -> None:
    """`bare` leaves out the label and the caption."""
    data, current = current_data(), variants.variant_of(form.settings)

    def choose(name: str) -> None:
        form.settings = variants.suited(form.settings, data, VARIANTS[name]) or form.settings

    with st.container(gap="xxsmall"):
        controlled(
            st.pills,
            "Variant",
            current.name,
            choose,
            scope=form.key,
            options=[
                name
                for name, variant in VARIANTS.items()
                if variant is current or variants.as_variant(form.settings, data, variant)
            ],
            format_func=lambda name: VARIANTS[name].title,
            required=True,
            help="What is asked of the parts besides being nonnegative.",
            label_visibility="collapsed" if bare else "visible",
        )
        if not bare:
            st.caption(f"{current.about} {only_some(form.settings)}".strip())


def suggestion(form: Form) -> None:
    """For a cube under plain least squares, whose spectra are one answer among many."""
    settings, data = form.settings, current_data()
    plain = (
        settings.is_plain and settings.record.loss is LeastSquares and not is_own_model(settings)
    )
    if data.kind != "spectral" or not plain:
        return
    if not (better := variants.revised(settings, data, algorithm=_FOR_CUBES)):
        return
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.caption(
            ":material/lightbulb: Many sets of spectra fit a cube equally well. Minimum volume "
            "takes the tightest, which is often nearer the true ones.",
            width="stretch",
        )
        st.button(
            "Use minimum volume",
            key=f"suggestion-{form.key}",
            on_click=setattr,
            args=(form, "settings", better),
            help="It serves best when the rank is the number of materials.",
        )


def _main_constraint(form: Form) -> tuple[Constraint, str] | None:
    """The constraint that makes the settings their variant, and the place that it is in."""
    settings = form.settings
    kinds = variants.variant_of(settings).kinds
    main = next((c for c in settings.on_basis + settings.on_weights if type(c) in kinds), None)
    if main is None:
        return None
    factors = tuple(factor for factor in FACTORS if main in getattr(settings, factor))
    return main, next(place for place, those in _PLACES.items() if those == factors)


def _swapped(form: Form, old: Constraint, new: Constraint, place: str) -> dict[str, Any]:
    """The changes that take `old` away and put `new` in this place."""
    return {
        factor: [new] * (factor in _PLACES[place])
        + [each for each in getattr(form.settings, factor) if each != old]
        for factor in FACTORS
    }


def _swap(form: Form, new: Constraint | None = None, place: str | None = None) -> None:
    """Of the settings as they are now: a quick hand changes them twice between two drawings."""
    if found := _main_constraint(form):
        form.change(**_swapped(form, found[0], new or found[0], place or found[1]))


def _set_amount(form: Form, kind: type[Constraint], name: str, value: Any) -> None:
    if (found := _main_constraint(form)) and type(found[0]) is kind:
        _swap(form, replace(found[0], **{name: value}))


def method_picker(form: Form) -> None:
    ways = variants.variant_of(form.settings).constraints
    if len(ways) < 2 or not (found := _main_constraint(form)):
        return
    main, place = found
    own = next(name for name, each in ways.items() if type(each) is type(main))
    able = [n for n, c in ways.items() if n == own or form.allows(**_swapped(form, main, c, place))]
    controlled(
        st.selectbox,
        "Method",
        own,
        lambda name: _swap(form, ways[name]),
        scope=form.key,
        options=able,
        help=main.about,
    )


def amount_controls(form: Form) -> None:
    if not (found := _main_constraint(form)):
        return
    main = found[0]
    for option in main.parameters:
        option_widget(
            option,
            getattr(main, option.name),
            partial(_set_amount, form, type(main), option.name),
            scope=f"{form.key}/{type(main).__name__}",
        )


def place_picker(form: Form) -> None:
    if not (found := _main_constraint(form)):
        return
    main, place = found
    controlled(
        st.segmented_control,
        "Apply to",
        place,
        partial(_swap, form, None),
        scope=form.key,
        options=[p for p in _PLACES if p == place or form.allows(**_swapped(form, main, main, p))],
        required=True,
        help="The parts (the basis H), how much of each an item uses (the weights W), or both.",
    )
