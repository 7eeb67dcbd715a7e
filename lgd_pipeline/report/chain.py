"""A segment's add-ons in points of EAD, in which they add up from calibrated to final LGD."""

from collections.abc import Mapping
from typing import Any

# Each column, with the step that estimates it.
POINTS = {
    "downturn_points": "downturn",
    "cost_points": "indirect_costs",
    **{f"{margin}_points": margin for margin in ("moc_a", "moc_b", "moc_c")},
}
IN_THE_LRA = "in the LRA"


def in_points(figures: Mapping[str, Any]) -> dict[str, Any]:
    base = figures["downturn_lgd"] + figures["indirect_cost"]
    return {
        "downturn_points": figures["downturn_lgd"] - figures["calibrated_lgd"],
        "cost_points": IN_THE_LRA
        if figures.get("are_costs_allocated")
        else figures["indirect_cost"],
        **{f"{margin}_points": base * figures[margin] for margin in ("moc_a", "moc_b", "moc_c")},
    }
