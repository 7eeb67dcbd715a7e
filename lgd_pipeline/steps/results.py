"""Gathers the steps' work into a result, writes its report, and publishes it."""

import platform
import shutil
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd

from lgd_pipeline import ingest
from lgd_pipeline.errors import LgdError
from lgd_pipeline.evidence import Evidence
from lgd_pipeline.formats import write_json
from lgd_pipeline.report import PAGE, WORKBOOK, write_report
from lgd_pipeline.steps import handover
from lgd_pipeline.steps.headline import measured_headline
from lgd_pipeline.steps.queries import read_frame
from lgd_pipeline.steps.reading import changed_inputs
from lgd_pipeline.steps.release import CODE_DIGEST, PACKAGES
from lgd_pipeline.steps.run import Run
from lgd_pipeline.steps.sequence import ESTIMATING
from lgd_pipeline.steps.step import step
from lgd_pipeline.steps.summary import summarise
from lgd_pipeline.store import dbt
from lgd_pipeline.store.listing import write_rows
from lgd_pipeline.store.parquet import BATCH_ROWS, parquet_sink
from lgd_pipeline.store.publish import publish
from lgd_pipeline.store.results import Result, result_in, seal

_DEFAULT_COLUMNS = [
    *("account_id", "default_date", "segment", "ead", "status"),
    *("realised_lgd", "completed_lgd", "final_lgd"),
    *("close_date", "discount_rate", "exposure", "flows_value", "cure_value", "forecast_value"),
    *("sample", "is_flagged", "bucket", "core_lgd", "calibrated_lgd", "downturn_lgd"),
    "indirect_cost_value",
]


def result_folder(run: Run) -> Path:
    return result_in(run.folder)


@step(
    "validation",
    "in_default_backtest",
    "requirements",
    "sensitivities",
    "completion_backtest",
    "challengers",
    "tape_history",
    group="results",
    is_reusable=False,
)
def result(run: Run) -> Evidence:
    """summary.json, model.json, the per-loan files and every table, gathered in the store."""
    names = [each.name for each in ESTIMATING]
    run.require("result", [*names, *dbt.model_names()])
    # The report was in the folder that this step has just emptied.
    run.begin("report")
    folder = result_folder(run)
    for name in ("tables", "findings"):
        (folder / name).mkdir(parents=True)
    for name in names:
        kept = run.folder / "steps" / name
        for file in kept.glob("tables/*"):
            shutil.copyfile(file, folder / "tables" / file.name)
        for file in kept.glob("rows/*"):
            write_rows(run.rows(name, file.stem), folder / "findings" / f"{file.stem}.csv")
    for name, file_name in (
        ("rwa", "portfolio.parquet"),
        ("tape_history", "tape_defaults.parquet"),
    ):
        if (file := run.path(name, file_name)).exists():
            shutil.copyfile(file, folder / file_name)
    _write_defaults(run, folder / "defaults.parquet")
    run.get(handover.MODEL).save(folder / "model.json")
    if run.approved and not run.frozen:
        run.approved.save(folder / "approved_model.json")
    summary = summarise(run, {file.stem for file in (folder / "findings").iterdir()})
    write_json(folder / "summary.json", summary)
    header = {key: summary[key] for key in ("format_version", "as_of")}
    created = {"created_at": datetime.now(UTC).isoformat(timespec="seconds")}
    origin = provenance(run, run.get(handover.INPUTS))
    # Dagster shows these, and is given them again if the result is promoted or restored.
    shown = {
        "headlines": {name: measured_headline(run, name) for name in names},
        "idle_checks": [check for name in names for check in run.evidence(name).idle_checks],
    }
    write_json(folder / "manifest.json", header | created | origin | shown | {"reused": run.reused})
    warnings = sum(finding["severity"] == "warning" for finding in summary["findings"])
    return Evidence(headline={"warnings": warnings, "not assessed": len(summary["not_assessed"])})


@step("result", group="results", is_reusable=False)
def report(run: Run) -> Evidence:
    """The model passport, report.html and report.xlsx, with the trend over earlier dates."""
    folder = result_folder(run)
    earlier = run.layout.published_before(run.as_of)
    write_report(folder, earlier)
    sizes = {f"{name}, bytes": (folder / name).stat().st_size for name in (PAGE, WORKBOOK)}
    return Evidence(headline={**sizes, "earlier dates": len(earlier)})


@step("report", group="results", is_reusable=False)
def publication(run: Run) -> Evidence:
    """The result under <output>/<date>, replaced in one step. The superseded one is kept."""
    names = [*(each.name for each in ESTIMATING), "result"]
    run.require("publication", [*names, *dbt.model_names()])
    if changed := changed_inputs(run):
        raise LgdError(
            f"{', '.join(changed)} changed after this run read its inputs, so nothing was "
            f"published. Run {run.as_of} again."
        )
    folder = result_folder(run)
    seal(folder, Result(folder).manifest)
    link = publish(folder, run.layout, run.as_of)
    return Evidence(headline={"path": str(link), "version": int(link.resolve().name)})


def _write_defaults(run: Run, file: Path) -> None:
    more = read_frame(
        run,
        """
        select account_id, close_date, discount_rate, flows_value, cure_value, indirect_cost_value
        from workouts join realised_lgd using (workout_id)
        where rewind_months = 0
        order by workout_id
        """,
    )
    defaults = pd.concat(
        [run.defaults(*handover.UP_TO_CALIBRATION, handover.FINAL_LGD), more], axis=1
    ).assign(**run.get(handover.SCORED_LGD))
    with parquet_sink(file) as write:
        for start in range(0, len(defaults), BATCH_ROWS):
            write(defaults[_DEFAULT_COLUMNS].iloc[start : start + BATCH_ROWS])


def provenance(run: Run, found: ingest.Inputs) -> dict[str, Any]:
    """What decides a date's numbers."""
    fields = {"path", "sha256", "bytes", "rows"}
    return {
        "mode": run.mode,
        "label": run.layout.label,
        "overrides": run.settings.overrides,
        "fingerprint": run.fingerprint,
        "inputs": {
            name: {"rows": table.rows, "files": [f.model_dump(include=fields) for f in table.files]}
            for name, table in found.as_read.items()
        },
        "approved_model": run.approved_source,
        "settings": run.settings.model_dump(mode="json"),
        "versions": {
            "lgd-pipeline": version("lgd-pipeline"),
            "code_sha256": CODE_DIGEST,
            "python": platform.python_version(),
            **{package: version(package) for package in PACKAGES},
        },
    }
