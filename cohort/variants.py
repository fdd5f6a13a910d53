"""The ready-made variants that need no new estimates."""

from dataclasses import replace

import numpy as np

from cohort.assumptions import FLOWS, Assumptions
from cohort.engine.model import Component, Model

WITHOUT_NET_MIGRATION = ("natural-change", "net-zero-migration", "net-zero-internal-migration")
#: The years over which fertility moves to its variant's level.
_PHASE_IN = 5


def migration_window(variant: str) -> int | None:
    """The years of a variant's own migration window, if it has one.

    >>> migration_window("5-year-migration"), migration_window("principal")
    (5, None)
    """
    return int(variant.split("-")[0]) if variant.endswith("-year-migration") else None


def vary(model: Model, assumptions: Assumptions) -> Model:
    """The model under its variant, and any factors of the user's own."""
    steps, variant = np.arange(len(model.years)), assumptions.variant
    sign = 1 if variant.startswith("high-") else -1
    if variant.endswith("-fertility"):
        change = assumptions.fertility_variant * np.minimum(steps / _PHASE_IN, 1)
        model = model.times(births=1 + sign * change)
    elif variant.endswith("-mortality"):
        model = model.times(deaths=(1 + sign * assumptions.mortality_variant) ** steps)
    elif variant == "natural-change":
        parts = model.components
        still = {name: Component(name, 0 * model.base, parts[name].schedule) for name in FLOWS}
        model = _unadjusted(
            replace(model, components=parts | still, network=model.network.closed())
        )
    elif variant == "net-zero-migration":
        uncounted = {name: replace(model.components[name], counts=()) for name in FLOWS}
        model = _unadjusted(replace(model, components=model.components | uncounted, net_zero=True))
    elif variant == "net-zero-internal-migration":
        uncounted = {name: replace(model.components[name], counts=()) for name in FLOWS[:2]}
        model = replace(model, components=model.components | uncounted, net_zero_internal=True)
        model = _unadjusted(model)
    return model.times(**{name: np.full(len(steps), by) for name, by in assumptions.scale.items()})


def _unadjusted(model: Model) -> Model:
    """Without controls or changes in special populations, which are migration by another name."""
    special = model.special
    if special is not None:
        special = np.broadcast_to(special[0], special.shape)
    return replace(model, adjustments=None, special=special)
