"""Fits one core per segment."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from lgd_pipeline.estimation.core_model.approaches import (
    Training,
    defaults_needed,
    fit_cure_loss,
    fit_family,
)
from lgd_pipeline.estimation.core_model.buckets import with_buckets
from lgd_pipeline.estimation.core_model.core import Core, Estimator
from lgd_pipeline.estimation.core_model.description import describe_core
from lgd_pipeline.estimation.core_model.diagnostics import diagnose_drivers
from lgd_pipeline.estimation.core_model.directions import refuse_categories
from lgd_pipeline.estimation.core_model.drivers import Columns, Driver, read_columns, take
from lgd_pipeline.estimation.core_model.estimators.rules import Rules
from lgd_pipeline.estimation.core_model.families.external import adopt_lgd, check_external
from lgd_pipeline.estimation.core_model.merging import with_grades
from lgd_pipeline.estimation.core_model.notes import Notes
from lgd_pipeline.estimation.core_model.outputs import CORE_FIT, CORE_MODEL_OUTPUTS, CORE_SAMPLE
from lgd_pipeline.estimation.core_model.sample import is_finished_in, target_of
from lgd_pipeline.estimation.core_model.screening import is_constant, screen
from lgd_pipeline.estimation.samples import rows_by_segment
from lgd_pipeline.evidence import Evidence, NotAssessed
from lgd_pipeline.settings.model import ModelSettings


def fit_cores(
    defaults: pd.DataFrame,
    drivers: pd.DataFrame,
    settings_of: Callable[[str], ModelSettings],
    long_run_cure_rates: Mapping[str, float | None],
    *,
    diagnostics: bool = True,
) -> tuple[dict[str, Core], Evidence]:
    """A core for every segment, from its finished training defaults.

    Without `diagnostics` the cores are the same, but there are no tables and no search for leaks,
    and an external column that is empty or out of range is not refused.
    """
    target = target_of(defaults)
    is_training = is_finished_in(defaults, "train")
    is_test = is_finished_in(defaults, "test")
    read: Columns = {}
    varying: set[str] = set()
    cores, evidence = {}, Evidence()
    table_rows: dict[str, list[dict]] = {}
    for segment, rows in rows_by_segment(defaults["segment"]):
        settings = settings_of(segment)
        external = settings.external_column if settings.family == "external" else None
        # An approved external core has no use for the drivers that were declared beside it.
        names = [external] if external else [d for d in settings.drivers if d in drivers]
        for name, column in read_columns(drivers, [n for n in names if n not in read]).items():
            read[name] = column
            if not is_constant(column.take(is_training)):
                varying.add(name)
        columns = {name: read[name] for name in names}
        refuse_categories(columns, settings)
        if external:
            check_external(external, columns[external], settings, is_strict=diagnostics)
        book = Training(defaults, np.arange(len(defaults)), columns, target)
        notes = Notes(segment, findings=evidence.findings, rows=table_rows)
        training, cure_rate = book.take(rows[is_training[rows]]), long_run_cure_rates.get(segment)
        if external and settings.external_scale == "lgd" and not _is_empty(columns, rows):
            core = _adopt(take(columns, rows), training, settings, notes)
        elif len(training.rows):
            core = _fit(training, cure_rate, varying, settings, notes, evidence)
        else:
            core = _borrow(book, is_training, notes, evidence)
        cores[segment] = core = with_grades(core, book.take(rows), settings, notes)
        if diagnostics:
            _report_target(training.target, notes)
            test = book.take(rows[is_test[rows]])
            describe_core(core, training, test, cure_rate, settings, notes)
            if columns:
                diagnose_drivers(core, defaults, columns, target, rows, settings, notes)
    if diagnostics:
        for table in CORE_MODEL_OUTPUTS.tables:
            evidence.add(table, table_rows.get(table.name, []))
    evidence.headline = {
        "training_defaults": int(is_training.sum()),
        "buckets": sum(len(core.bucket_labels) for core in cores.values()),
    }
    return cores, evidence


def _fit(
    training: Training,
    cure_rate: float | None,
    varying: set[str],
    settings: ModelSettings,
    notes: Notes,
    evidence: Evidence,
) -> Core:
    size, needed = len(training.rows), defaults_needed(settings.family, settings)
    if training.columns and size < needed:
        notes.warn(
            CORE_SAMPLE,
            "few_training_defaults",
            f"{size:,} finished training defaults are fewer than the {needed:,} that the "
            f"{settings.family} family needs, so the drivers are not used and the segment is one "
            "grade. Merge segments, or lower model.min_leaf_defaults.",
            size,
        )
        drivers = _left_out(training.columns, "too few training defaults")
    else:
        if size < settings.min_leaf_defaults:
            message = f"The segment's one grade rests on {size:,} finished training defaults."
            notes.info("few_training_defaults", message, size)
        drivers = screen(training.columns, settings, notes, varying)
    offered = {d.name: training.columns[d.name] for d in drivers if not d.left_out}
    training = replace(training, columns=offered)

    estimator: Estimator
    if settings.approach == "cure_loss" and _has_both_outcomes(training, notes):
        if cure_rate is None:
            reason = "There is no long-run cure rate, so the cure rate stays at that of training."
            evidence.not_assessed.append(NotAssessed("cure_rate_scaling", reason, notes.segment))
        estimator = fit_cure_loss(training, cure_rate, settings, notes)
    else:
        estimator = fit_family(settings.family, training, settings, notes)
    return with_buckets(estimator, drivers, offered, size, settings)


def _has_both_outcomes(training: Training, notes: Notes) -> bool:
    cures = int(training.is_cured.sum())
    if 0 < cures < len(training.rows):
        return True
    notes.warn(
        CORE_FIT,
        "cure_loss_not_possible",
        f"{'Every' if cures else 'No'} finished training default cured, so cures and losses "
        "cannot be modelled apart and the segment takes the gross approach.",
        len(training.rows),
    )
    return False


def _adopt(columns: Columns, training: Training, settings: ModelSettings, notes: Notes) -> Core:
    """The bank's own LGD needs no outcomes, so it is read from all the segment's defaults."""
    ((name, column),) = columns.items()
    if len(training.rows) < settings.min_leaf_defaults:
        notes.warn(
            CORE_SAMPLE,
            "few_training_defaults",
            f"With {len(training.rows):,} finished training defaults the segment is one grade. "
            f"Its estimates are still those of {name!r}.",
            len(training.rows),
        )
    estimator, drivers = adopt_lgd(name, column, notes), [Driver.seen_in(name, column)]
    return with_buckets(estimator, drivers, training.columns, len(training.rows), settings)


def _borrow(book: Training, is_training: np.ndarray, notes: Notes, evidence: Evidence) -> Core:
    is_finished = (book.defaults["status"] != "open").to_numpy()
    if is_training.any():
        lgd, source = book.target[is_training].mean(), "the book's finished training defaults"
    elif is_finished.any():
        lgd, source = book.target[is_finished].mean(), "the book's finished defaults of any sample"
    else:
        lgd, source = 1.0, "a total loss, since no default in the book has finished"
        reason = "No default has finished, so the core LGD is set to 1."
        evidence.not_assessed.append(NotAssessed("core_model", reason, notes.segment))
    notes.warn(
        CORE_SAMPLE,
        "no_training_defaults",
        f"The segment has no finished training default. It is one grade whose core LGD, "
        f"{lgd:.1%}, is that of {source}. If all defaults are recent or of one year, "
        "set model.out_of_time_months = 0.",
    )
    drivers = _left_out(book.columns, "no finished training default")
    return Core(drivers=drivers, estimator=Rules.constant(float(lgd), 0), bucket_labels=["all"])


def _is_empty(columns: Columns, rows: np.ndarray) -> bool:
    return all(column.take(rows).is_missing.all() for column in columns.values())


def _left_out(columns: Columns, reason: str) -> list[Driver]:
    return [
        Driver(name=name, kind=column.kind, left_out=reason) for name, column in columns.items()
    ]


def _report_target(target: np.ndarray, notes: Notes) -> None:
    zeros, ones, above = (int(is_so.sum()) for is_so in (target == 0, target == 1, target > 1))
    if zeros or ones:
        notes.info(
            "lgd_at_bounds",
            f"Of {len(target):,} finished training defaults, {zeros:,} have an LGD of 0 (or below, "
            f"taken as 0) and {ones:,} of exactly 1.",
            zeros + ones,
        )
    if above:
        notes.info(
            "lgd_above_one",
            f"{above:,} finished training defaults have an LGD above 1, the highest "
            f"{target.max():.1%}.",
            above,
        )
