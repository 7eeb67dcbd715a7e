"""What a report is made from: a result folder, and the summaries of earlier dates."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, datetime, time
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from lgd_pipeline.errors import InputError
from lgd_pipeline.formats import read_versioned, without_downturn
from lgd_pipeline.report.plot import Row

# A step that is not assessed, and its segment. None stands for every segment.
Gap = tuple[str, str | None]
# No step, but marked like one: the segment has exposures, and their RWA lacks its downturn.
RWA_DOWNTURN = "rwa_downturn"
_TREND = (
    *("defaults", "realised_lgd", "lra_lgd", "calibrated_lgd"),
    *("downturn_factor", "final_lgd"),
)


@dataclass(frozen=True)
class Data:
    names: list[str]
    rows: list[Row]

    @classmethod
    def of(cls, rows: list[Row]) -> "Data":
        return cls(list(dict.fromkeys(name for row in rows for name in row)), rows)

    @classmethod
    def from_arrow(cls, table: pa.Table) -> "Data":
        columns = [[_plain(value) for value in column.to_pylist()] for column in table.columns]
        names = table.column_names
        rows = [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)]
        return cls(names, rows)


@dataclass(frozen=True)
class Dated:
    """What the trend needs of one date's summary."""

    as_of: date
    segments: list[Row]
    total: Row
    gaps: set[Gap]

    @property
    def without_downturn(self) -> list[str]:
        return sorted(str(segment) for step, segment in self.gaps if step == RWA_DOWNTURN)


@dataclass
class Source:
    summary: dict[str, Any]
    manifest: dict[str, Any]
    model: dict[str, Any]
    tables: dict[str, Data]
    # In order of date. The last is this result's.
    dates: list[Dated] = field(default_factory=list)
    unreadable: dict[date, str] = field(default_factory=dict)


def read_source(folder: Path, earlier: Mapping[date, Path]) -> Source:
    summary, manifest, model = (
        read_versioned(folder / f"{name}.json", "Run that date again.")
        for name in ("summary", "manifest", "model")
    )
    tables = {
        file.stem: Data.from_arrow(pq.ParquetFile(file).read(use_threads=False))
        for file in sorted(folder.glob("tables/*.parquet"))
    }
    source = Source(summary, manifest, model, tables)
    for as_of, other in sorted(earlier.items()):
        try:
            source.dates.append(_dated(as_of, read_versioned(other / "summary.json", "")))
        except InputError as error:
            source.unreadable[as_of] = str(error).replace(str(other), str(as_of)).strip()
        except (AttributeError, KeyError, TypeError, ValueError):
            source.unreadable[as_of] = f"{as_of}/summary.json lacks figures that a summary holds."
    source.dates.append(_dated(date.fromisoformat(summary["as_of"]), summary))
    return source


def _dated(as_of: date, summary: dict[str, Any]) -> Dated:
    def figures(held: Row, *names: str) -> Row:
        return {name: None if held[name] is None else _plain(float(held[name])) for name in names}

    portfolio = summary["portfolio"]
    key = {"as_of": as_of, "mode": str(summary["mode"])}
    segments = [
        {"segment": name, **key, **figures(own, *_TREND)}
        | figures(portfolio["segments"].get(name, {"ead": None, "rwa": None}), "ead", "rwa")
        for name, own in summary["segments"].items()
    ]
    total = key | {"regulation": str(summary["regulation"])}
    gaps = {(step, gap["segment"]) for step, why in summary["not_assessed"].items() for gap in why}
    gaps |= {(RWA_DOWNTURN, name) for name in without_downturn(summary)}
    return Dated(as_of, segments, total | figures(portfolio, "exposures", "ead", "rwa"), gaps)


def _plain(value: Any) -> Any:
    if isinstance(value, float):
        return value if math.isfinite(value) else None if math.isnan(value) else str(value)
    if isinstance(value, datetime):
        return value.date() if value.time() == time() else value.isoformat(" ")
    return value if value is None or isinstance(value, int | str | date) else str(value)
