"""Whether an approved model may be used on this date, and what to say about it."""

from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from lgd_pipeline.errors import InputError
from lgd_pipeline.evidence import NO_APPROVED_MODEL, Evidence, Finding
from lgd_pipeline.model import FittedWith, Model, SegmentModel
from lgd_pipeline.months import months_between
from lgd_pipeline.outputs import Check
from lgd_pipeline.settings.presets import presets
from lgd_pipeline.settings.segments import SegmentSettings
from lgd_pipeline.steps.run import Run
from lgd_pipeline.store.handles import JsonHandle

IS_CURRENT = Check(
    "approved_model_is_current", "The approved model is recent, and agrees with the settings."
)
T = TypeVar("T")
# Settings that a recalibration still follows, and those that every run does.
_NOT_OF_THE_CORE = ("calibration",)
_OF_THE_RUN = (
    "out_of_time_months",
    "challengers",
    "max_challenger_defaults",
    "challenger_low_lgd",
    "material_bias",
)


def refuse_misuse(run: Run) -> None:
    settings = run.settings
    if settings.model.approved and run.mode != "score":
        named = settings.resolve(settings.model.approved).parent
        if named.parent.resolve() / named.name == run.layout.results.resolve() / str(run.as_of):
            raise InputError(
                f"{settings.file}: model.approved names the result for {run.as_of}, which this "
                "run would replace with another model. Copy that model.json elsewhere and name "
                "the copy."
            )
    if run.frozen and (changes := _changed_measurement(run, run.frozen)):
        raise InputError(
            f"{settings.file}: the approved model measured LGD with {changes}. Restore that, "
            "or set model.recalibrate = true."
        )


def refuse_unknown_segments(run: Run, segments: Iterable[str]) -> None:
    if run.approved and (unknown := [s for s in segments if s not in run.approved.segments]):
        name = run.settings.inputs.defaults_input
        raise InputError(
            f"{run.settings.inputs.sources()[name][0].path or name}, column segment: the approved "
            f"model has no {', '.join(map(repr, unknown))}. Map it to one of "
            f"{', '.join(map(repr, run.approved.segments))} under inputs.{name}.values, or fit "
            "a new model."
        )


def fitted_with(run: Run) -> FittedWith:
    """What this run's model records. A recalibration keeps the core's own settings."""
    settings = run.settings
    today = {name: getattr(settings.model, name) for name in _NOT_OF_THE_CORE}
    return FittedWith(
        workout=settings.workout,
        model=run.core_settings.model_copy(update=today | {"approved": None, "recalibrate": False}),
        downturn=settings.downturn,
        completion=settings.completion,
        moc=settings.moc,
        in_default=settings.in_default,
        is_cure_discounted=run.regulation.is_cure_discounted,
        is_cure_capped_at_ead=run.regulation.is_cure_capped_at_ead,
        default=settings.default if settings.has_tape else None,
        segments=_segment_settings(run),
        estimators="corrected" if settings.is_corrected else "papers",
    )


def _segment_settings(run: Run) -> dict[str, SegmentSettings]:
    """Today's, but for the [model] settings under which an approved core was fitted."""
    if run.approved is None:
        return run.settings.segments
    then, now, kept = run.approved.fitted_with.segments, run.settings.segments, {}
    for name in dict.fromkeys([*then, *now]):
        own = now.get(name, {})
        model = {
            k: v
            for k, v in then.get(name, {}).get("model", {}).items()
            if k not in _NOT_OF_THE_CORE
        }
        model |= {k: v for k, v in own.get("model", {}).items() if k in _NOT_OF_THE_CORE}
        kept[name] = own | {"model": model}
    return kept


def caveats(model: Model, step: str) -> Evidence:
    """The warnings and gaps that came with an approved estimate."""
    kept = model.caveats[step]
    return Evidence(findings=list(kept.warnings), not_assessed=list(kept.not_assessed))


def unless_frozen(
    run: Run,
    handle: JsonHandle[dict[str, T]],
    approved: Callable[[SegmentModel], T],
    estimate: Callable[[], tuple[dict[str, T], Evidence]],
) -> Evidence:
    """Keeps the approved model's estimate when scoring, and a new one otherwise."""
    if run.frozen:
        fitted = {name: approved(segment) for name, segment in run.frozen.segments.items()}
        evidence = caveats(run.frozen, handle.step)
        evidence.headline["approved as of"] = str(run.frozen.calibrated_as_of)
    else:
        fitted, evidence = estimate()
    run.put(handle, fitted)
    return evidence


def _changed_measurement(run: Run, model: Model) -> str:
    then, now = model.fitted_with, fitted_with(run)
    changes = [f"workout.{k} = {v!r}" for k, v in then.workout if v != getattr(now.workout, k)]
    for name in model.segments:
        horizon = then.workout_of(name).horizon_months
        is_own = any(each.segments.get(name, {}).get("workout") for each in (then, now))
        if is_own and horizon != now.workout_of(name).horizon_months:
            changes.append(f"segments.{name}.workout.horizon_months = {horizon}")
    if then.default and now.default:
        changes += [f"default.{k} = {v!r}" for k, v in then.default if v != getattr(now.default, k)]
    rules = ("is_cure_discounted", "is_cure_capped_at_ead")
    if any(getattr(then, rule) != getattr(now, rule) for rule in rules):
        changes.append(f"a regulation that values cures otherwise than {run.settings.regulation}")
    return ", ".join(changes)


def _overruled_settings(run: Run, model: Model) -> list[str]:
    """The settings written today that the approved model takes the place of."""
    free = {"approved", "recalibrate", *_OF_THE_RUN, *(() if run.frozen else _NOT_OF_THE_CORE)}
    sections = ("model", "downturn", "moc", "in_default") if run.frozen else ("model",)
    preset = {key: each.value for key, each in presets(run.settings.regulation).items()}
    overruled = [
        f"{section}.{name}"
        for section in sections
        for name, value in getattr(run.settings, section)
        if name in getattr(run.settings, section).model_fields_set - free
        and value != getattr(getattr(model.fitted_with, section), name)
        # The table of requirements says where the model departs from the regulation.
        and value != preset.get(f"{section}.{name}")
    ]
    return overruled + [
        f"segments.{segment}.{section}.{name}"
        for segment, own in run.settings.segments.items()
        for section in sections
        for name in own.get(section, {}).keys() - free
        if getattr(getattr(run.settings.of(segment), section), name)
        != getattr(model.fitted_with.section_of(segment, section), name)
    ]


def review(run: Run) -> Evidence:
    if run.approved is None:
        return Evidence(skipped_checks={IS_CURRENT.name: NO_APPROVED_MODEL})
    return Evidence(findings=list(_findings(run, run.approved)))


def _findings(run: Run, model: Model) -> Iterator[Finding]:
    dated = model.calibrated_as_of if run.frozen else model.core_fitted_as_of
    age, limit = months_between(dated, run.as_of), run.settings.schedule.max_calibration_age_months
    use = "is used unchanged" if run.frozen else "gives the core; the rest is estimated anew"
    yield Finding("approved_model", f"The approved model of {dated} {use}.", "info")
    if run.frozen and run.settings.is_corrected and not model.fitted_with.is_corrected:
        message = (
            "The approved model was fitted with the papers' estimators, and scores by them. "
            "Recalibrate it to get the corrected ones."
        )
        yield Finding("model_has_papers_estimators", message, "info")
    if age < 0:
        message = (
            f"The approved model was fitted on data to {dated}, after the reporting date. This "
            "result uses hindsight."
        )
        yield Finding("model_from_the_future", message, check=IS_CURRENT.name)
    if run.frozen and age > limit:
        message = f"The calibration is {age} months old, over the limit of {limit}. Recalibrate."
        yield Finding("calibration_too_old", message, count=age, check=IS_CURRENT.name)
    if overruled := _overruled_settings(run, model):
        message = (
            f"These settings have no effect, because the approved model is used: "
            f"{', '.join(overruled)}. Remove them, or estimate the model again."
        )
        yield Finding("settings_overruled", message, check=IS_CURRENT.name)
    if changes := _changed_measurement(run, model):
        message = f"The approved core was fitted on LGD measured with {changes}."
        yield Finding("workout_settings_changed", message, check=IS_CURRENT.name)
    if model.synthetic and not run.settings.synthetic:
        message = "The approved model was fitted on synthetic data."
        yield Finding("model_is_synthetic", message, check=IS_CURRENT.name)
