"""The portfolio's tables and headline, from its totals by segment, class and default status."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from lgd_pipeline.capital.outputs import (
    BINDING_FLOORS,
    MORTGAGE_ADD_ON,
    PORTFOLIO_LOSS,
    REGULATION,
    RESIDUAL_RISK,
    RWA_BRIDGE,
    RWA_IMPACT,
)
from lgd_pipeline.capital.regulation import Regulation
from lgd_pipeline.estimation.pd_lgd.link import Link
from lgd_pipeline.evidence import Evidence, NotAssessed
from lgd_pipeline.methods.residual_risk import residual_risk_capital, worst_case_lgd
from lgd_pipeline.methods.rounding import denoised

Row = dict[str, Any]

STEPS = {
    "calibrated": "Calibrated LGD",
    "downturn": "Downturn",
    "indirect_cost": "Indirect costs",
    "moc_a": "MoC A",
    "moc_b": "MoC B",
    "moc_c": "MoC C",
    "financial_collateral": "Financial collateral",
    "unscored": "Unscored exposures",
    "scaling": "Scaling factor",
    "downturn_floor": "Minimum downturn add-on",
    "lgd_floor": "LGD floor",
    "pd_floor": "PD floor",
}
FLOORS = ("downturn_floor", "lgd_floor", "pd_floor")

_KEYS = ["segment", "exposure_class", "is_defaulted"]


def combine(batches: list[pd.DataFrame]) -> pd.DataFrame:
    if held := [batch for batch in batches if len(batch)]:
        return pd.concat(held).groupby(_KEYS, as_index=False).sum()
    return RWA_IMPACT.of([]).assign(rwa_pd_floor=0.0, current_exposures=0, current_ead=0.0)


def summarise(
    totals: pd.DataFrame,
    regulation: Regulation,
    gammas: Mapping[str, tuple[float | None, float | None]],
    links: Mapping[str, Link],
) -> Evidence:
    groups = totals.to_dict("records")
    performing = _by_segment(totals[~totals["is_defaulted"]])
    confidence = regulation.rules.confidence
    evidence = Evidence()
    impact = evidence.add(RWA_IMPACT, map(_impact, groups))
    evidence.add(RWA_BRIDGE, [row for sums in _by_segment(totals) for row in _bridge(sums)])
    floors = evidence.add(BINDING_FLOORS, [row for group in groups for row in _floors(group)])
    minimum = regulation.rules.min_downturn_add_on_mortgage
    evidence.add(MORTGAGE_ADD_ON, [_add_on(g, minimum) for g in groups if g["add_on_ead"] > 0])
    residual = evidence.add(
        RESIDUAL_RISK,
        [
            _residual_risk(sums, gammas.get(sums["segment"], (None, None)), confidence)
            for sums in performing
        ],
    )
    evidence.add(PORTFOLIO_LOSS, [_loss(sums, links.get(sums["segment"])) for sums in performing])
    evidence.add(REGULATION, regulation.table())
    evidence.headline = {
        "regulation": regulation.name,
        "exposures": int(totals["exposures"].sum()),
        "ead": float(totals["ead"].sum()),
        "rwa": float(totals["rwa_pd_floor"].sum()),
        "expected_loss": float(totals["expected_loss"].sum()),
        "floor_rwa": float(floors["rwa_cost"].sum()),
    }
    if totals["compared_exposures"].any():
        for name in ("current_rwa", "compared_rwa", "rwa_change", "compared_ead"):
            evidence.headline[name] = float(impact[name].sum())
    else:
        reason = _why_not_compared(totals["current_exposures"].sum())
        evidence.not_assessed.append(NotAssessed("rwa_impact", reason))

    if residual["residual_capital"].notna().any():
        evidence.headline["residual_capital"] = float(residual["residual_capital"].sum())
    evidence.not_assessed += [
        NotAssessed("residual_risk", "The segment has no LGD dispersion.", segment)
        for segment in residual.loc[residual["gamma"].isna(), "segment"]
    ]
    return evidence


def _by_segment(totals: pd.DataFrame) -> list[Row]:
    return (
        totals.drop(columns=_KEYS[1:]).groupby("segment", as_index=False).sum().to_dict("records")
    )


def _share(part: float, whole: float) -> float | None:
    return part / whole if whole > 0 else None


def _notes(*notes: tuple[bool, str]) -> str | None:
    return " ".join(note for is_true, note in notes if is_true) or None


def _why_not_compared(with_current_lgd: float) -> str:
    if not with_current_lgd:
        return "No exposure has a current_lgd."
    return "The exposures with a current_lgd are unscored, or in default with no current_elbe."


def _impact(group: Row) -> Row:
    ead, rwa, compared = group["ead"], group["rwa_pd_floor"], group["compared_exposures"]
    row = group | {
        "pd": _share(group["ead_pd"], ead),
        "lgd": _share(group["ead_lgd"], ead),
        "risk_weight": _share(rwa, ead),
        "rwa": rwa,
        "rwa_change": group["compared_rwa"] - group["current_rwa"],
        "note": _notes(
            (not compared, _why_not_compared(group["current_exposures"])),
            (0 < compared < group["exposures"], "Only exposures with a current_lgd are compared."),
            (0 < compared < group["current_exposures"], "In default they need a current_elbe too."),
            (ead == 0, "EAD is 0."),
        ),
    }
    return row if compared else row | dict.fromkeys(["compared_rwa", "current_rwa", "rwa_change"])


def _bridge(sums: Row) -> Iterator[Row]:
    before = 0.0
    for position, (step, label) in enumerate(STEPS.items(), 1):
        rwa = sums[f"rwa_{step}"]
        names = {"segment": sums["segment"], "position": position, "step": step, "label": label}
        yield names | {"rwa_change": rwa - before, "rwa": rwa}
        before = rwa


def _floors(group: Row) -> Iterator[Row]:
    for step in _bridge(group):
        if (floor := step["step"]) in FLOORS and group[f"{floor}_exposures"]:
            yield group | {
                "floor": floor,
                "exposures": group[f"{floor}_exposures"],
                "ead": group[f"{floor}_ead"],
                "ead_share": _share(group[f"{floor}_ead"], group["ead"]),
                "rwa_cost": step["rwa_change"],
            }


def _add_on(group: Row, minimum: float) -> Row:
    own, top_up = (group[name] / group["add_on_ead"] for name in ("ead_own_add_on", "ead_top_up"))
    is_capped = minimum > 0 and denoised(minimum - own - top_up) > 0
    return group | {
        "model_add_on": own,
        "min_add_on": minimum or None,
        "top_up": top_up,
        "add_on": own + top_up,
        "note": _notes((is_capped, "The limit on final LGD holds the add-on below the minimum.")),
    }


def _residual_risk(sums: Row, gammas: tuple[float | None, float | None], confidence: float) -> Row:
    row = {name: sums[name] for name in ("segment", "ead", "unexpected_loss")}
    for prefix, gamma in zip(("", "optimal_"), gammas, strict=True):
        if gamma is not None:
            capital = sums[f"{prefix}residual_capital"]
            row[f"{prefix}gamma"] = gamma
            row[f"{prefix}residual_capital"] = capital
            row[f"{prefix}lgd_add_on"] = _share(capital, sums["capital_per_lgd"])
    if None not in gammas:
        row["saving"] = row["residual_capital"] - row["optimal_residual_capital"]
    if correlation := _share(sums["ead_correlation"], sums["ead"]):
        lgd = float(worst_case_lgd(correlation, confidence))
        rate = float(residual_risk_capital(1, lgd, 1, correlation, confidence))
        row |= {"correlation": correlation, "worst_case_lgd": lgd, "worst_case_capital_rate": rate}
    row["note"] = _notes(
        (gammas[0] is None, "The dispersion is unknown."),
        (gammas[1] is None, "The optimal dispersion is unknown."),
        (any(g is not None and g > 1 for g in gammas), "A gamma above 1 counts as 1."),
        (denoised(row.get("saving", 0), 6) < 0, "The model already beats the linear optimum."),
        (sums["capital_per_lgd"] == 0, "The exposures carry no unexpected loss."),
    )
    return row


def _loss(sums: Row, link: Link | None) -> Row:
    if link is None:
        return {"segment": sums["segment"], "ead": sums["ead"], "note": "No PD-LGD link."}
    ratio = _share(sums["loss_linked_lgd"], sums["loss_constant_lgd"])
    return sums | {
        "confidence": link.confidence,
        "correlation": link.correlation,
        "uplift": None if ratio is None else ratio - 1,
        "note": _notes(
            (ratio is None, "There is no loss at constant LGD."),
            (not link.is_significant, "The link does not show LGD rising with PD."),
        ),
    }
