"""Reads published results."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lgd_pipeline.errors import InputError
from lgd_pipeline.formats import read_versioned, without_downturn
from lgd_pipeline.store.layout import Layout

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
                f"{layout.root} holds no result for {as_of} (published: {dates}). "
                f"Make it with `lgd run --as-of {as_of}`."
            )
        return cls(layout.published(as_of).resolve())

    @cached_property
    def summary(self) -> dict[str, Any]:
        return read_versioned(self.folder / "summary.json", _REMEDY)

    @cached_property
    def manifest(self) -> dict[str, Any]:
        return read_versioned(self.folder / "manifest.json", _REMEDY)

    def table(self, name: str) -> pd.DataFrame | None:
        """A table of tables/, or None if the run did not make it."""
        import pyarrow.parquet as pq

        file = self.folder / "tables" / f"{name}.parquet"
        return pq.ParquetFile(file).read().to_pandas() if file.is_file() else None


def result_in(store: Path) -> Path:
    """Where a store keeps the result that it published, or is about to."""
    return store / "steps" / "result" / "files"


def read_results(output: Path | str) -> pd.DataFrame:
    """Every published date as one table: a row per reporting date and segment."""
    import pandas as pd

    layout = Layout(Path(output))
    rows = [
        row
        for as_of in layout.published_dates()
        for row in segment_rows(Result.published(layout, as_of).summary)
    ]
    if not rows:
        raise InputError(f"{output} holds no published result. Make one with `lgd run`.")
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
