"""summary.json: the figures, findings and verdicts of every step."""

from collections.abc import Collection
from typing import Any

from lgd_pipeline.capital.downturn_gap import lacking_downturn
from lgd_pipeline.capital.outputs import RWA_IMPACT
from lgd_pipeline.estimation.calibration.outputs import LONG_RUN_AVERAGES
from lgd_pipeline.estimation.completion.outputs import LRA_RANGE
from lgd_pipeline.estimation.downturn.outputs import DOWNTURN
from lgd_pipeline.estimation.final_lgd.outputs import FINAL_LGD
from lgd_pipeline.estimation.reference_data.outputs import RECONCILIATION
from lgd_pipeline.estimation.samples import finite
from lgd_pipeline.evidence import Evidence
from lgd_pipeline.formats import FORMAT_VERSION
from lgd_pipeline.ingest import is_lgd_given
from lgd_pipeline.steps import handover
from lgd_pipeline.steps.causes import by_cause
from lgd_pipeline.steps.run import Run
from lgd_pipeline.steps.sequence import ESTIMATING


def summarise(run: Run, listed: Collection[str]) -> dict[str, Any]:
    """`listed` holds the codes of the findings whose rows are published."""
    evidence = Evidence()
    checks: dict[str, bool | None] = {}
    for each in ESTIMATING:
        own = run.evidence(each.name)
        evidence.absorb(own)
        checks |= {name: own.verdict(name) for name in each.outputs.check_names}
    gaps: dict[str, list[dict[str, str | None]]] = {}
    for gap in dict.fromkeys(evidence.not_assessed):
        gaps.setdefault(gap.step, []).append({"segment": gap.segment, "reason": gap.reason})
    segments = run.table("final_lgd", FINAL_LGD).set_index("segment").to_dict("index")
    ranges = run.table("completed_lgd", LRA_RANGE).set_index("segment")
    chance = _chance_factors(run)
    averages = run.table("long_run_average", LONG_RUN_AVERAGES).set_index("segment")
    for name, figures in segments.items():
        for column in ("observed_average_lgd", "lra_standard_error"):
            figures[column] = finite(averages.loc[name, column])
        figures["are_costs_allocated"] = name in run.get(handover.COST_RATES)
        if name in chance:
            figures["chance_factor"] = chance[name]
        figures |= ranges.loc[name, ["lra_low", "lra_high", "forecast_share"]].to_dict()
        figures["not_assessed"] = [
            what for what, why in gaps.items() if any(g["segment"] in (None, name) for g in why)
        ]
    findings = [
        row | {"rows_file": f"findings/{row['code']}.csv" if row["code"] in listed else None}
        for row in by_cause(evidence.findings)
    ]
    model = run.get(handover.MODEL)
    return {
        "format_version": FORMAT_VERSION,
        "as_of": str(run.as_of),
        "title": run.settings.title,
        "synthetic": run.settings.synthetic,
        "mode": run.mode,
        "regulation": run.settings.regulation,
        "has_ledger": run.settings.has_ledger,
        "is_lgd_given": is_lgd_given(run.get(handover.INPUTS).tables["defaults"], run.settings),
        "probation_months": _probation_months(run),
        "completion_method": run.evidence("completed_lgd").headline["method"],
        "core_fitted_as_of": str(model.core_fitted_as_of),
        "calibrated_as_of": str(model.calibrated_as_of),
        "segments": segments,
        "portfolio": _portfolio(run),
        "not_assessed": gaps,
        "findings": findings,
        "checks": checks,
        "requirements": run.evidence("requirements").headline,
        "reconciliation": run.table("reference_data", RECONCILIATION).to_dict("records"),
    }


def _probation_months(run: Run) -> int | None:
    if not run.settings.has_tape:
        return None
    return run.settings.default.probation(run.get(handover.TAPE).has_flag)


def _chance_factors(run: Run) -> dict[str, float]:
    """An approved model's downturn is not measured again."""
    if run.frozen:
        return {}
    return run.table("downturn", DOWNTURN).set_index("segment")["chance_factor"].dropna().to_dict()


def _portfolio(run: Run) -> dict[str, Any]:
    totals = ["exposures", "ead", "rwa", "expected_loss"]
    if run.get(handover.QUERIES["portfolio"]) is None:
        return dict.fromkeys(totals) | {"without_downturn": [], "segments": {}}
    impact = run.table("rwa", RWA_IMPACT)
    return run.evidence("rwa").headline | {
        "without_downturn": lacking_downturn(run.get(handover.MODEL), impact),
        "segments": impact.groupby("segment")[totals].sum().to_dict("index"),
    }
