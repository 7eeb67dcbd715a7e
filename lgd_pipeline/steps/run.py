"""One run on one reporting date: its settings, its engine, and what its steps have left."""

from __future__ import annotations

import hashlib
import json
import shutil
from collections.abc import Iterable
from dataclasses import asdict
from datetime import date
from functools import cache, cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeVar, cast

import duckdb
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from lgd_pipeline.capital import Regulation, load_regulation
from lgd_pipeline.errors import InputError, LgdError
from lgd_pipeline.evidence import Evidence, Finding, NotAssessed
from lgd_pipeline.formats import file_sha256, write_json
from lgd_pipeline.model import Model
from lgd_pipeline.outputs import Table
from lgd_pipeline.settings import Settings
from lgd_pipeline.settings.model import ModelSettings
from lgd_pipeline.steps.handover import REFERENCE_DATA
from lgd_pipeline.store.dbt import project_digest
from lgd_pipeline.store.duckdb_engine import connect
from lgd_pipeline.store.engine import Engine, open_engine
from lgd_pipeline.store.handles import FrameHandle, Handle
from lgd_pipeline.store.layout import Layout

if TYPE_CHECKING:
    from lgd_pipeline.store.spark import SparkEngine

T = TypeVar("T")
Mode = Literal["fit", "recalibrate", "score"]


def mode_of(settings: Settings) -> Mode:
    if settings.model.approved is None and not settings.model.recalibrate:
        return "fit"
    return "recalibrate" if settings.model.recalibrate else "score"


@cache
def code_digest() -> str:
    digest = hashlib.sha256(project_digest().encode())
    package = Path(__file__).parents[1]
    for file in sorted([*package.rglob("*.py"), *package.rglob("*.toml")]):
        digest.update(file.read_bytes())
    return digest.hexdigest()


class Run:
    def __init__(self, settings: Settings, as_of: date, mode: Mode | None = None) -> None:
        self.settings, self.as_of, self.mode = settings, as_of, mode or mode_of(settings)
        self.layout = Layout(settings.output_dir)
        self.folder = self.layout.store(as_of)
        self._memory: dict[Handle[Any], Any] = {}

    @cached_property
    def engine(self) -> Engine:
        return open_engine(self.settings, self.folder, self.as_of)

    @property
    def spark(self) -> SparkEngine:
        """The engine, for code that has found it to be Spark."""
        return cast("SparkEngine", self.engine)

    def local(self) -> duckdb.DuckDBPyConnection:
        """A new connection for the input cache, which is on this machine whatever the engine."""
        return connect(self.settings.engine, self.layout.spill(self.as_of))

    @cached_property
    def regulation(self) -> Regulation:
        return load_regulation(self.settings)

    @cached_property
    def approved_file(self) -> Path | None:
        if self.mode == "fit":
            return None
        if self.settings.model.approved is None:
            raise InputError(
                f"{self.settings.file}: to {self.mode}, model.approved must name the model.json "
                "of an earlier result. Set it, or fit a new model."
            )
        return self.settings.resolve(self.settings.model.approved).resolve()

    @cached_property
    def approved(self) -> Model | None:
        return Model.load(self.approved_file) if self.approved_file else None

    @cached_property
    def approved_sha256(self) -> str | None:
        return file_sha256(self.approved_file) if self.approved_file and self.approved else None

    @property
    def frozen(self) -> Model | None:
        """The approved model, if it is used unchanged."""
        return self.approved if self.mode == "score" else None

    @property
    def core_settings(self) -> ModelSettings:
        """The [model] settings under which the core in use was, or will be, fitted."""
        return self.approved.fitted_with.model if self.approved else self.settings.model

    @cached_property
    def fingerprint(self) -> str:
        """Everything but the inputs that decides a number. The inputs are fixed by `reset`."""
        settings = self.settings.model_dump(mode="json", exclude={"engine", "schedule"})
        engine = self.settings.engine.name
        deciding = [settings, engine, self.mode, self.approved_sha256, code_digest()]
        return hashlib.sha256(json.dumps(deciding).encode()).hexdigest()

    def reset(self) -> None:
        """Empties the date's store, so that no step can go on from other inputs."""
        self.close()
        # The marks go first: a store that is half removed must not look built.
        for folder in (self.folder / "done", self.folder):
            if folder.exists():
                shutil.rmtree(folder)
        for name in ("done", "steps"):
            (self.folder / name).mkdir(parents=True)
        self.engine.clear()

    def close(self) -> None:
        """The engine opens again on next use."""
        self._memory.clear()
        if engine := self.__dict__.pop("engine", None):
            engine.close()

    def clear_engine(self) -> None:
        """Drops what the run has on a cluster, if it got as far as opening the engine."""
        if "engine" in self.__dict__:
            self.engine.clear()

    def forget(self) -> None:
        """Drops what is held in memory. It is read again on next use."""
        self._memory.clear()
        self.free_memory()

    def free_memory(self) -> None:
        if "engine" in self.__dict__:
            self.engine.free_memory()
        pa.default_memory_pool().release_unused()

    def require(self, name: str, upstream: Iterable[str]) -> None:
        marks = {each: self.folder / "done" / each for each in upstream}
        if missing := [each for each, mark in marks.items() if not mark.is_file()]:
            raise LgdError(
                f"{name} for {self.as_of} needs {', '.join(missing)}. Materialise what is "
                f"missing first, or the whole date with `lgd run --as-of {self.as_of}`."
            )
        if any(mark.read_text() != self.fingerprint for mark in marks.values()):
            raise LgdError(
                f"The steps before {name} for {self.as_of} ran with other settings, another "
                "approved model or another release. Materialise the whole date again."
            )

    def begin(self, name: str) -> None:
        (self.folder / "done" / name).unlink(missing_ok=True)
        shutil.rmtree(self.folder / "steps" / name, ignore_errors=True)

    def finish(self, name: str, evidence: Evidence | None = None) -> None:
        if evidence:
            self._keep(name, evidence)
        (self.folder / "done" / name).write_text(self.fingerprint)

    def path(self, step: str, name: str) -> Path:
        path = self.folder / "steps" / step / name
        path.parent.mkdir(parents=True, exist_ok=True)
        return path

    def put(self, handle: Handle[T], value: T) -> None:
        handle.write(self.path(handle.step, handle.file_name), value)
        self._memory[handle] = value

    def get(self, handle: Handle[T]) -> T:
        if handle not in self._memory:
            self._memory[handle] = handle.read(self.path(handle.step, handle.file_name))
        return self._memory[handle]

    def defaults(self, *added: FrameHandle) -> pd.DataFrame:
        """One row per default: the reference data, and the columns that later steps added."""
        return pd.concat([self.get(each) for each in (REFERENCE_DATA, *added)], axis=1)

    def table(self, step: str, table: Table) -> pd.DataFrame:
        return pq.ParquetFile(self.path(step, f"tables/{table.name}.parquet")).read().to_pandas()

    def rows(self, step: str, code: str) -> pd.DataFrame:
        return pq.ParquetFile(self.path(step, f"rows/{code}.parquet")).read().to_pandas()

    def evidence(self, step: str) -> Evidence:
        """A finished step's evidence, without its tables."""
        kept = json.loads(self.path(step, "evidence.json").read_bytes())
        return Evidence(
            findings=[Finding(**each) for each in kept["findings"]],
            not_assessed=[NotAssessed(**each) for each in kept["not_assessed"]],
            headline=kept["headline"],
            skipped_checks=kept["skipped_checks"],
        )

    def _keep(self, step: str, evidence: Evidence) -> None:
        for folder, by_name in (("tables", evidence.tables), ("rows", evidence.rows)):
            for name, frame in by_name.items():
                categories = dict.fromkeys(frame.select_dtypes("category"), "str")
                table = pa.Table.from_pandas(frame.astype(categories), preserve_index=False)
                with self.path(step, f"{folder}/{name}.parquet").open("wb") as file:
                    pq.write_table(table.replace_schema_metadata(), file)
        notes = {
            "findings": [asdict(finding) for finding in evidence.findings],
            "not_assessed": [asdict(gap) for gap in evidence.not_assessed],
            "headline": evidence.headline,
            "skipped_checks": evidence.skipped_checks,
        }
        write_json(self.path(step, "evidence.json"), notes)
