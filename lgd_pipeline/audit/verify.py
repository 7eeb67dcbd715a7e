"""Recomputes a published result from its manifest."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date

from lgd_pipeline.audit.differences import (
    document_differences,
    input_differences,
    table_differences,
)
from lgd_pipeline.model import Model
from lgd_pipeline.orchestration.launch import materialise
from lgd_pipeline.settings import Settings, parse_settings
from lgd_pipeline.steps.sensitivities import SENSITIVITIES
from lgd_pipeline.steps.step import Progress
from lgd_pipeline.store.engine import drop_remote_store
from lgd_pipeline.store.layout import Layout
from lgd_pipeline.store.lock import scratch_folder
from lgd_pipeline.store.results import Result


@dataclass(frozen=True)
class Verdict:
    altered_files: list[str]
    changed_inputs: list[str]
    changed_numbers: list[str]
    changed_versions: list[str]

    @property
    def holds(self) -> bool:
        return not (self.altered_files or self.changed_inputs or self.changed_numbers)


@contextmanager
def recomputed(settings: Settings, result: Result, progress: Progress) -> Iterator[Settings]:
    """Runs the result's own settings on today's input files, into an output that is then removed.

    `settings` gives only the folder that paths are relative to, and the engine.
    """
    manifest, as_of = result.manifest, date.fromisoformat(result.manifest["as_of"])
    with scratch_folder(Layout(settings.output_dir)) as scratch:
        # A result that records no estimators or tail was made when there was only one of each.
        data = {"estimators": "papers"} | manifest["settings"]
        data |= {
            "output": str(scratch),
            "engine": settings.engine.model_dump(),
        }
        data["completion"] = {"tail": "fitted_curve"} | data["completion"]
        # A job may have forced the mode, so the settings are made to say it.
        copy = {"score": "model.json", "recalibrate": "approved_model.json"}.get(manifest["mode"])
        data["model"] = data["model"] | {
            "approved": copy and str(result.folder / copy),
            "recalibrate": manifest["mode"] == "recalibrate",
        }
        then = parse_settings(data, settings.file)
        try:
            materialise(then, as_of, progress, is_recorded=False, is_fresh=True)
            yield then
        finally:
            drop_remote_store(then, Layout(scratch).store(as_of), as_of)


def verify(settings: Settings, result: Result, progress: Progress) -> Verdict:
    manifest, as_of = result.manifest, date.fromisoformat(result.manifest["as_of"])
    altered = result.altered_files()
    if altered:
        return Verdict(altered, [], [], [])
    with recomputed(settings, result, progress) as then:
        again = Result.published(Layout(then.output_dir), as_of)
        numbers = [
            line
            for name in ("defaults.parquet", "portfolio.parquet", "tape_defaults.parquet")
            for line in table_differences(result.folder / name, again.folder / name)
        ]
        numbers += [
            f"summary.json: {path} was {old}, and is now {new}"
            for key in ("segments", "portfolio")
            for path, old, new in document_differences(result.summary[key], again.summary[key], key)
            # A figure that a later release adds is no change.
            if old is not None
        ]
        models = (
            Model.load(each.folder / "model.json").model_dump()["segments"]
            for each in (result, again)
        )
        numbers += [
            f"model.json: {path} was {old}, and is now {new}"
            for path, old, new in document_differences(next(models), next(models), "segments")
            if old not in (None, {}, [])
        ]
        for name in manifest["files"]:
            # The sensitivities are of other runs, and only their file's hash is checked.
            if name.startswith("tables/") and name != f"tables/{SENSITIVITIES.name}.parquet":
                numbers += table_differences(result.folder / name, again.folder / name)
        versions = document_differences(manifest["versions"], again.manifest["versions"])
        return Verdict(
            altered,
            list(input_differences(manifest["inputs"], again.manifest["inputs"])),
            numbers,
            [f"{name} {str(old)[:12]}, now {str(new)[:12]}" for name, old, new in versions],
        )
