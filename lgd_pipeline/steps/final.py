"""The in-default estimate, and the whole model applied to every default."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from lgd_pipeline.core.model import rows_by_segment
from lgd_pipeline.estimation.in_default import InDefault, fit_in_default, sum_reviews
from lgd_pipeline.estimation.monitoring import fit_baselines
from lgd_pipeline.evidence import Evidence, Finding
from lgd_pipeline.model import AddOns, Caveats, Model, SegmentModel
from lgd_pipeline.steps import approved, frames, parts
from lgd_pipeline.steps.add_ons import CALIBRATED, unless_frozen
from lgd_pipeline.steps.run import Run
from lgd_pipeline.steps.step import step

_ESTIMATING = (
    "core_model",
    "calibration",
    "downturn",
    "indirect_costs",
    "margins",
    "in_default_lgd",
)


@step("completed_lgd", "review_points", "recovery_curves")
def in_default_lgd(run: Run) -> Evidence:
    """LGD by month in default, bucket and recent recovery, for exposures already in default."""

    def estimate() -> tuple[dict[str, InDefault], Evidence]:
        defaults, formed = run.defaults("completed_lgd"), run.frame("pools", "pools")
        formed = formed[formed["rewind_months"] == 0]
        pool_id = run.frame("pools", "members")["pool_id"].iloc[: len(defaults)]
        reviews = frames.read_reviews(run, defaults["workout_id"])
        sums = sum_reviews(reviews, pool_id, defaults["completed_lgd"], len(formed))
        fitted, evidence = fit_in_default(sums, formed, run.get(parts.CURVES)[0], run.settings)
        evidence.headline = {"method": run.settings.in_default.method, "reviews": sums.shape[-1]}
        return fitted, evidence

    return unless_frozen(run, parts.IN_DEFAULT, lambda segment: segment.in_default, estimate)


@step("downturn", "indirect_costs", "margins", "in_default_lgd")
def final_lgd(run: Run) -> Evidence:
    """Calibrated LGD with downturn, indirect costs and margins: the model that model.json holds."""
    defaults = run.defaults(*CALIBRATED)
    downturn_lgd, final = np.empty((2, len(defaults)))
    calibrated, bucket = defaults["calibrated_lgd"].to_numpy(), defaults["bucket"].to_numpy()
    for name, rows in rows_by_segment(defaults["segment"]):
        stages = _add_ons(run, name).stages(calibrated[rows], bucket[rows])
        downturn_lgd[rows], final[rows] = stages["downturn_lgd"], stages["final_lgd"]
    added = pd.DataFrame({"downturn_lgd": downturn_lgd, "final_lgd": final})
    defaults = pd.concat([defaults, added], axis=1)
    model = run.frozen or _assemble(run, defaults)
    run.put_frame("final_lgd", "defaults", added)
    run.put(parts.MODEL, model)

    evidence = Evidence(_tables(defaults, model))
    evidence.headline = {
        f"{row.segment}: final LGD": row.final_lgd
        for row in evidence.tables["final_lgd"].itertuples()
    }
    evidence.findings += _reordered_buckets(evidence.tables["model_buckets"])
    for name in sorted(set(run.approved.segments if run.approved else ()) - set(model.segments)):
        message = "This approved segment has no default to recalibrate on, and leaves the model."
        evidence.findings.append(Finding("segment_without_defaults", message, segment=name))
    return evidence


def _reordered_buckets(buckets: pd.DataFrame) -> Iterator[Finding]:
    for segment, own in buckets.round(10).groupby("segment", observed=True):
        downturn = own.sort_values(["calibrated_lgd", "downturn_lgd"])["downturn_lgd"]
        if count := int((downturn < downturn.cummax()).sum()):
            message = (
                f"Each bucket has its own downturn factor, so {count} of {len(own)} end below a "
                "bucket with a lower calibrated LGD. In a thin window that may be noise."
            )
            yield Finding("downturn_reorders_buckets", message, "info", segment, count)


def _add_ons(run: Run, segment: str) -> AddOns:
    return AddOns(
        downturn=run.get(parts.DOWNTURNS)[segment],
        indirect_cost=run.get(parts.INDIRECT_COSTS)[segment],
        margins=run.get(parts.MARGINS)[segment],
    )


def _assemble(run: Run, defaults: pd.DataFrame) -> Model:
    baselines = fit_baselines(defaults, run.frame("reference_data", "drivers"), run.settings)
    segments = {
        name: SegmentModel(
            core=run.get(parts.CORES)[name],
            calibration=run.get(parts.CALIBRATIONS)[name],
            in_default=run.get(parts.IN_DEFAULT)[name],
            baseline=baseline,
            **dict(_add_ons(run, name)),
        )
        for name, baseline in baselines.items()
    }
    return Model(
        synthetic=run.settings.synthetic,
        core_fitted_as_of=run.approved.core_fitted_as_of if run.approved else run.as_of,
        calibrated_as_of=run.as_of,
        fitted_with=approved.fitted_with(run),
        driver_kinds={
            driver: kind
            for part in segments.values()
            for driver, kind in part.core.driver_kinds.items()
        },
        caveats={name: _caveats(run.notes(name)) for name in _ESTIMATING},
        segments=segments,
    )


def _caveats(notes: Evidence) -> Caveats:
    warnings = [finding for finding in notes.findings if finding.severity == "warning"]
    return Caveats(warnings=warnings, not_assessed=notes.not_assessed)


def _tables(defaults: pd.DataFrame, model: Model) -> dict[str, pd.DataFrame]:
    means = ["realised_lgd", "completed_lgd", "calibrated_lgd", "downturn_lgd", "final_lgd"]
    frame = defaults[["segment", "bucket", *means]].assign(
        defaults=1, open_defaults=defaults["status"] == "open"
    )
    sums = frame.groupby(["segment", "bucket"], observed=True).sum()
    segments = sums.groupby("segment", observed=True).sum()
    for table in (sums, segments):
        table[means] = table[means].div(table["defaults"], axis=0)
    labels = [model.segments[name].core.bucket_labels[bucket] for name, bucket in sums.index]
    rows = [
        {
            "segment": name,
            "defaults": int(row["defaults"]),
            "open_defaults": int(row["open_defaults"]),
            "realised_lgd": row["realised_lgd"],
            "lra_lgd": row["completed_lgd"],
            "calibrated_lgd": row["calibrated_lgd"],
            "downturn_factor": model.segments[name].downturn.factor,
            "downturn_lgd": row["downturn_lgd"],
            "indirect_cost": model.segments[name].indirect_cost,
            **model.segments[name].margins.model_dump(include={"moc_a", "moc_b", "moc_c"}),
            "final_lgd": row["final_lgd"],
        }
        for name, row in segments.iterrows()
    ]
    buckets = sums.assign(label=labels)[["label", "defaults", *means[1:]]].reset_index()
    return {"final_lgd": pd.DataFrame(rows), "model_buckets": buckets}
