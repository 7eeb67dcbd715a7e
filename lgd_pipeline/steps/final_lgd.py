"""The whole model put together, and applied to every default."""

from collections.abc import Iterator, Mapping

import pandas as pd

from lgd_pipeline.estimation.closed_backtest.estimates import own_scale
from lgd_pipeline.estimation.closed_backtest.sample import Closed, InitialRanking, initial_ranking
from lgd_pipeline.estimation.core_model.peers import FLOORED
from lgd_pipeline.estimation.core_model.peers_fit import fit_peers
from lgd_pipeline.estimation.final_lgd.add_ons import AddOns
from lgd_pipeline.estimation.final_lgd.description import by_rule, describe_final_lgd
from lgd_pipeline.estimation.final_lgd.order import Estimates, check_order, in_order
from lgd_pipeline.estimation.final_lgd.outputs import FINAL_LGD_OUTPUTS, IS_MONOTONE
from lgd_pipeline.estimation.samples import segments
from lgd_pipeline.estimation.validation.baseline import fit_baselines
from lgd_pipeline.evidence import NOT_ASKED, Evidence, Finding
from lgd_pipeline.methods.rounding import denoised
from lgd_pipeline.model import Caveats, Model, SegmentModel
from lgd_pipeline.months import month_numbers
from lgd_pipeline.steps import approved, handover
from lgd_pipeline.steps.queries import read_close_dates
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
    cores, calibrations = run.get(handover.CORES), run.get(handover.CALIBRATIONS)
    add_ons, out_of_order = {}, []
    for segment in segments(defaults):
        name = segment.name
        estimates = Estimates.of(segment, cores[name], calibrations[name])
        add_ons[name] = _add_ons(run, name, estimates)
        out_of_order += check_order(name, add_ons[name], estimates, run.settings.is_supervised)
    added = by_rule(defaults, add_ons)
    run.put(handover.FINAL_LGD, added[["downturn_lgd", "final_lgd"]])
    defaults = run.defaults(*handover.UP_TO_CALIBRATION, handover.FINAL_LGD)
    model = run.frozen or _assemble(run, defaults, add_ons)
    run.put(handover.MODEL, model)
    scored = model.score_drivers(defaults["segment"], run.get(handover.DRIVERS))
    run.put(handover.SCORED_LGD, scored[list(FLOORED)])

    described = defaults.assign(
        **scored[list(FLOORED)], grade_lgd=added["final_lgd"], monotone_lift=added["monotone_lift"]
    )
    evidence = describe_final_lgd(described, cores, model.segments)
    evidence.findings += [*out_of_order, *_raised_findings(defaults, scored)]
    if not run.settings.is_supervised:
        evidence.skipped_checks[IS_MONOTONE.name] = NOT_ASKED
    approved_segments = run.approved.segments if run.approved else {}
    for name in sorted(approved_segments.keys() - model.segments.keys()):
        message = "This approved segment has no default to recalibrate on, and leaves the model."
        evidence.findings.append(Finding("segment_without_defaults", message, segment=name))
    return evidence


def _add_ons(run: Run, segment: str, estimates: Estimates) -> AddOns:
    if run.frozen:
        return run.frozen.segments[segment]
    add_ons = AddOns(
        downturn=run.get(handover.DOWNTURNS)[segment],
        indirect_cost=run.get(handover.INDIRECT_COSTS)[segment],
        margins=run.get(handover.MARGINS)[segment],
    )
    # A declared direction would be lost if a bucket's add-ons lifted it over the next.
    is_ordered = run.settings.moc.monotone or run.core_settings_of(segment).directions
    return in_order(add_ons, estimates) if is_ordered else add_ons


def _initial_rankings(
    run: Run, defaults: pd.DataFrame, add_ons: Mapping[str, AddOns]
) -> Iterator[tuple[str, InitialRanking | None]]:
    """A recalibration keeps the figure of the core's first validation."""
    if run.approved:
        yield from ((name, each.initial_ranking) for name, each in run.approved.segments.items())
        return
    for segment in segments(defaults.assign(close_date=read_close_dates(run))):
        name = segment.name
        horizon = run.settings.of(name).workout.horizon_months
        closed = Closed.of(segment, horizon, add_ons[name].indirect_cost, run.as_of)
        scale = own_scale(segment, run.get(handover.CORES)[name].is_continuous)
        yield name, initial_ranking(closed, scale, run.as_of)


def _assemble(run: Run, defaults: pd.DataFrame, add_ons: Mapping[str, AddOns]) -> Model:
    baselines = fit_baselines(defaults, run.get(handover.DRIVERS), run.settings)
    months = pd.Series(month_numbers(defaults["default_date"])).groupby(defaults["segment"])
    years = (months.max() - months.min() + 1) / 12
    rankings = dict(_initial_rankings(run, defaults, add_ons))
    fitted = {
        name: SegmentModel(
            core=run.get(handover.CORES)[name],
            calibration=run.get(handover.CALIBRATIONS)[name],
            in_default=run.get(handover.IN_DEFAULT)[name],
            baseline=baseline,
            allocated_cost_rate=run.get(handover.COST_RATES).get(name),
            history_years=years[name],
            initial_ranking=rankings[name],
            **dict(add_ons[name]),
        )
        for name, baseline in baselines.items()
    }
    if run.settings.is_corrected:
        for segment in segments(defaults, run.get(handover.DRIVERS)):
            own = fitted[segment.name]
            peers = fit_peers(
                segment, own.core, own.score_by_rule, run.core_settings_of(segment.name)
            )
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
