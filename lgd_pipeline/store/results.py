"""Reads published results."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lgd_pipeline.errors import InputError
from lgd_pipeline.formats import file_sha256, read_versioned, without_downturn, write_json
from lgd_pipeline.settings import Settings, load_settings
from lgd_pipeline.store.layout import Layout, parse_label

if TYPE_CHECKING:
    import pandas as pd

_REMEDY = "Restore the result from an archive, or run that date again."


@dataclass(frozen=True)
class Result:
    """One version of one date. Its folder is fixed, whatever is published meanwhile."""

    folder: Path

    @classmethod
    def published(cls, layout: Layout, as_of: date) -> Result:
        if not layout.published(as_of).is_dir():
            dates = ", ".join(map(str, layout.published_dates()[-12:])) or "none"
            raise InputError(
                f"{layout.results} holds no result for {as_of} (published: {dates}). "
                f"Make it with `lgd run --as-of {as_of}{_option(layout)}`.{_candidates(layout)}"
            )
        return cls(layout.published(as_of).resolve())

    @cached_property
    def summary(self) -> dict[str, Any]:
        return read_versioned(self.folder / "summary.json", _REMEDY)

    @cached_property
    def manifest(self) -> dict[str, Any]:
        return read_versioned(self.folder / "manifest.json", _REMEDY)

    def altered_files(self) -> list[str]:
        return [
            f"{name} {'was altered' if file.is_file() else 'is missing'}"
            for name, sha256 in self.manifest["files"].items()
            if not (file := self.folder / name).is_file() or file_sha256(file) != sha256
        ]

    def table(self, name: str) -> pd.DataFrame | None:
        """A table of tables/, or None if the run did not make it."""
        import pyarrow.parquet as pq

        file = self.folder / "tables" / f"{name}.parquet"
        return pq.ParquetFile(file).read().to_pandas() if file.is_file() else None


def _option(layout: Layout) -> str:
    return f" --label {layout.label}" if layout.label else ""


def _candidates(layout: Layout) -> str:
    labels = [each.label or "" for each in layout.candidates() if each.published_dates()]
    return f" The candidates are: {', '.join(labels)}." if labels else ""


def destination(layout: Layout, as_of: date, mode: str, settings: Settings) -> Layout:
    """Where a run publishes. One that may not be official is the candidate named after its mode."""
    if layout.label or not why_not_official(layout, as_of, mode, settings):
        return layout
    return Layout(layout.root, mode)


def why_not_official(layout: Layout, as_of: date, mode: str, settings: Settings) -> str | None:
    """Only a promotion puts a result that nobody has approved in the place of an approved one."""
    try:
        manifest = Result.published(layout, as_of).manifest
    except InputError:
        # Running a date again is also the remedy for a damaged result.
        manifest = {}
    if "promotion" in manifest:
        return f"The official result for {as_of} was promoted"
    if manifest.get("mode") == "score":
        scored = f"An approved model scored the official result for {as_of}"
        if mode != "score":
            return scored
        changes = _deciding(settings.overrides)
        if changes and changes != _deciding(manifest.get("overrides", {})):
            return f"{scored} without these changes to the settings"
    model = _model_in_force(settings)
    if model and (settings.model.recalibrate or settings.model.approved != model):
        return f"{settings.file.name} has the approved model {model} score the official results"
    return None


def _deciding(overrides: dict[str, Any]) -> dict[str, Any]:
    """Without those that say only where or when a run happens."""
    return {k: v for k, v in overrides.items() if k.split(".")[0] not in ("engine", "schedule")}


def _model_in_force(settings: Settings) -> str | None:
    """The model that the file scores with, whatever was changed for this run."""
    if settings.overrides:
        with suppress(InputError):
            settings = load_settings(settings.file)
    return None if settings.model.recalibrate else settings.model.approved


def seal(folder: Path, manifest: dict[str, Any]) -> None:
    """Writes the manifest, with the hash of every other file."""
    files = (path for path in sorted(folder.rglob("*")) if path.is_file())
    hashes = {path.relative_to(folder).as_posix(): file_sha256(path) for path in files}
    hashes.pop("manifest.json", None)
    write_json(folder / "manifest.json", manifest | {"files": hashes})


def result_in(store: Path) -> Path:
    """Where a store keeps the result that it published, or is about to."""
    return store / "steps" / "result" / "files"


def read_results(output: Path | str, label: str | None = None) -> pd.DataFrame:
    """Every published date as one table: a row per reporting date and segment."""
    import pandas as pd

    layout = Layout(Path(output), parse_label(label))
    rows = [
        row
        for as_of in layout.published_dates()
        for row in segment_rows(Result.published(layout, as_of).summary)
    ]
    if not rows:
        raise InputError(
            f"{layout.results} holds no published result. Make one with "
            f"`lgd run{_option(layout)}`.{_candidates(layout)}"
        )
    return pd.DataFrame(rows)


def segment_rows(summary: dict[str, Any]) -> list[dict[str, Any]]:
    """A summary's segments, each with its part of the portfolio."""
    held = summary["portfolio"]["segments"]
    nothing = dict.fromkeys(
        ("exposures", "ead", "rwa"), None if summary["portfolio"]["rwa"] is None else 0
    )
    return [
        {"as_of": date.fromisoformat(summary["as_of"]), "segment": segment, "mode": summary["mode"]}
        | (figures := summary["segments"].get(segment, {}))
        | {"not_assessed": ", ".join(figures.get("not_assessed", []))}
        | {name: held.get(segment, nothing)[name] for name in nothing}
        | {"is_rwa_without_downturn": segment in without_downturn(summary)}
        for segment in dict.fromkeys([*summary["segments"], *held])
    ]
