"""The whole model put together, and applied to every default."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from lgd_pipeline.estimation.core_model.peers import FLOORED
from lgd_pipeline.estimation.core_model.peers_fit import fit_peers
from lgd_pipeline.estimation.final_lgd.add_ons import AddOns
from lgd_pipeline.estimation.final_lgd.description import describe_final_lgd
from lgd_pipeline.estimation.final_lgd.outputs import FINAL_LGD_OUTPUTS
from lgd_pipeline.estimation.samples import segments
from lgd_pipeline.estimation.validation.baseline import fit_baselines
from lgd_pipeline.evidence import Evidence, Finding
from lgd_pipeline.methods.rounding import denoised
from lgd_pipeline.model import Caveats, Model, SegmentModel
from lgd_pipeline.steps import approved, handover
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


@step(
    "downturn",
    "indirect_costs",
    "margins",
    "in_default_lgd",
    group="final",
    outputs=FINAL_LGD_OUTPUTS,
)
def final_lgd(run: Run) -> Evidence:
    """Calibrated LGD with downturn, indirect costs and margins: the model that model.json holds."""
    defaults = run.defaults(*handover.UP_TO_CALIBRATION)
    added = {name: np.empty(len(defaults)) for name in ("downturn_lgd", "final_lgd")}
    for segment in segments(defaults):
        stages = _add_ons(run, segment.name).stages(
            segment.column("calibrated_lgd"), segment.column("bucket")
        )
        for name, values in added.items():
            values[segment.positions] = stages[name]
    run.put(handover.FINAL_LGD, pd.DataFrame(added))
    defaults = run.defaults(*handover.UP_TO_CALIBRATION, handover.FINAL_LGD)
    model = run.frozen or _assemble(run, defaults)
    run.put(handover.MODEL, model)
    scored = model.score_drivers(defaults["segment"], run.get(handover.DRIVERS))
    run.put(handover.SCORED_LGD, scored[list(FLOORED)])

    evidence = describe_final_lgd(
        defaults.assign(**scored[list(FLOORED)]), run.get(handover.CORES), model.segments
    )
    evidence.findings += _raised_findings(defaults, scored)
    approved_segments = run.approved.segments if run.approved else {}
    for name in sorted(approved_segments.keys() - model.segments.keys()):
        message = "This approved segment has no default to recalibrate on, and leaves the model."
        evidence.findings.append(Finding("segment_without_defaults", message, segment=name))
    return evidence


def _add_ons(run: Run, segment: str) -> AddOns:
    return AddOns(
        downturn=run.get(handover.DOWNTURNS)[segment],
        indirect_cost=run.get(handover.INDIRECT_COSTS)[segment],
        margins=run.get(handover.MARGINS)[segment],
    )


def _assemble(run: Run, defaults: pd.DataFrame) -> Model:
    baselines = fit_baselines(defaults, run.get(handover.DRIVERS), run.settings)
    fitted = {
        name: SegmentModel(
            core=run.get(handover.CORES)[name],
            calibration=run.get(handover.CALIBRATIONS)[name],
            in_default=run.get(handover.IN_DEFAULT)[name],
            baseline=baseline,
            **dict(_add_ons(run, name)),
        )
        for name, baseline in baselines.items()
    }
    if run.settings.is_corrected:
        for segment in segments(defaults, run.get(handover.DRIVERS)):
            own = fitted[segment.name]
            peers = fit_peers(segment, own.core, own.score_by_rule, run.core_settings)
            fitted[segment.name] = own.model_copy(update={"peers": peers})
    return Model(
        synthetic=run.settings.synthetic,
        core_fitted_as_of=run.approved.core_fitted_as_of if run.approved else run.as_of,
        calibrated_as_of=run.as_of,
        fitted_with=approved.fitted_with(run),
        driver_kinds={
            driver: kind
            for segment in fitted.values()
            for driver, kind in segment.core.driver_kinds.items()
        },
        caveats={name: _caveats(run.evidence(name)) for name in _ESTIMATING},
        segments=fitted,
    )


def _raised_findings(defaults: pd.DataFrame, scored: pd.DataFrame) -> Iterator[Finding]:
    """Says why the calibrated LGD is above the long-run average."""
    for segment in segments(defaults):
        calibrated, final = (
            denoised(scored[stage].to_numpy()[segment.positions] - segment.column(stage))
            for stage in ("calibrated_lgd", "final_lgd")
        )
        if count := int(((calibrated > 0) | (final > 0)).sum()):
            message = (
                f"{count:,} of {len(segment):,} defaults have a missing or unseen driver, and are "
                "raised to the mean LGD of the loans that they cannot be told from. That puts "
                f"the calibrated LGD {calibrated.mean():.2%} of EAD above the LRA, and "
                f"adds {final.mean():.2%} to the final LGD."
            )
            yield Finding("unknown_drivers_raised", message, "info", segment.name, count)


def _caveats(evidence: Evidence) -> Caveats:
    warnings = [finding for finding in evidence.findings if finding.severity == "warning"]
    return Caveats(warnings=warnings, not_assessed=evidence.not_assessed)
