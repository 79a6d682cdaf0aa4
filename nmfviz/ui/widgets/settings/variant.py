"""The Variant control, and the one or two settings that make each variant what it is."""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from nmfviz.constraints.base import Constraint
from nmfviz.ui.state.visitor import current_data
from nmfviz.ui.widgets.controlled import controlled, option_widget
from nmfviz.ui.widgets.settings.form import Form
from nmfviz.workspace import variants
from nmfviz.workspace.variants import FACTORS, VARIANTS, Variant

_PLACES = {"Parts": FACTORS[:1], "Weights": FACTORS[1:], "Both": FACTORS}


def variant_control(form: Form) -> None:
    data, current = current_data(), variants.variant_of(form.settings)

    def choose(name: str) -> None:
        form.settings = variants.as_variant(form.settings, data, VARIANTS[name]) or form.settings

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
        )
        st.caption(current.about)
    with st.container():
        if current.constraints:
            _constraint_controls(form, current)


def _main_constraint(form: Form, variant: Variant) -> tuple[Constraint, str]:
    """The constraint that makes the settings this variant, and the place that it is in."""
    settings = form.settings
    main = next(c for c in settings.on_basis + settings.on_weights if isinstance(c, variant.kinds))
    factors = tuple(factor for factor in FACTORS if main in getattr(settings, factor))
    return main, next(place for place, those in _PLACES.items() if those == factors)


def _swapped(form: Form, old: Constraint, new: Constraint, place: str) -> dict[str, Any]:
    """The changes that take `old` away and put `new` in this place."""
    return {
        factor: [new] * (factor in _PLACES[place])
        + [each for each in getattr(form.settings, factor) if each != old]
        for factor in FACTORS
    }


def _constraint_controls(form: Form, variant: Variant) -> None:
    main, place = _main_constraint(form, variant)

    def swap(new: Constraint, where: str) -> None:
        form.change(**_swapped(form, main, new, where))

    if len(variant.constraints) > 1:
        ways = variant.constraints
        own = next(name for name, each in ways.items() if type(each) is type(main))
        able = [
            n for n, c in ways.items() if n == own or form.allows(**_swapped(form, main, c, place))
        ]
        controlled(
            st.selectbox,
            "Method",
            own,
            lambda name: swap(ways[name], place),
            scope=form.key,
            options=able,
            help=main.about,
        )
    for option in main.parameters:
        option_widget(
            option,
            getattr(main, option.name),
            lambda value, name=option.name: swap(replace(main, **{name: value}), place),  # type: ignore[misc]
            scope=f"{form.key}/{type(main).__name__}",
        )
    controlled(
        st.segmented_control,
        "Apply to",
        place,
        partial(swap, main),
        scope=form.key,
        options=[p for p in _PLACES if p == place or form.allows(**_swapped(form, main, main, p))],
        required=True,
        help="The parts (the basis H), how much of each an item uses (the weights W), or both.",
    )
