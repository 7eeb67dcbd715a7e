"""One run on one reporting date: its settings, its engine, and what its steps have left."""

from __future__ import annotations

import hashlib
import json
import shutil
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from datetime import date
from functools import cached_property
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
from lgd_pipeline.steps.release import CODE_DIGEST, RELEASE, is_still_installed
from lgd_pipeline.store import dbt
from lgd_pipeline.store.duckdb_engine import connect
from lgd_pipeline.store.engine import Engine, open_engine
from lgd_pipeline.store.handles import FrameHandle, Handle
from lgd_pipeline.store.layout import Layout
from lgd_pipeline.store.lock import DateIsBusy, date_lock
from lgd_pipeline.store.records import Records, copy_store, is_newer
from lgd_pipeline.store.watched_engine import Traffic, WatchedEngine

if TYPE_CHECKING:
    from lgd_pipeline.store.spark import SparkEngine

T = TypeVar("T")
Mode = Literal["fit", "recalibrate", "score"]


def mode_of(settings: Settings) -> Mode:
    if settings.model.approved is None and not settings.model.recalibrate:
        return "fit"
    return "recalibrate" if settings.model.recalibrate else "score"


def is_of_tape(name: str) -> bool:
    model = dbt.graph().models.get(name)
    return model.build == "tape" if model else name == "snapshots"


@dataclass
class Trace:
    """What the step under way has read and written."""

    sections: set[str] = field(default_factory=set)
    files: set[str] = field(default_factory=set)
    others: set[str] = field(default_factory=set)
    relations: Traffic = field(default_factory=Traffic)

    def clear(self) -> None:
        for each in (self.sections, self.files, self.others, *vars(self.relations).values()):
            each.clear()


class Run:
    def __init__(
        self,
        settings: Settings,
        as_of: date,
        mode: Mode | None = None,
        label: str | None = None,
        *,
        is_unattended: bool = False,
        is_fresh: bool = False,
    ) -> None:
        """A schedule or sensor launches a run that `is_unattended`. A fresh one reuses nothing."""
        self.is_unattended, self.is_fresh = is_unattended, is_fresh
        self.trace = Trace()
        self.settings, self.as_of, self.mode = settings, as_of, mode or mode_of(settings)
        self.layout = Layout(settings.output_dir, label)
        self.folder = self.layout.store(as_of)
        # Whose store this run may start from a copy of.
        self.lender = self.layout.official
        self._memory: dict[Handle[Any], Any] = {}

    @cached_property
    def engine(self) -> Engine:
        if self.settings.engine.name == "spark":
            return open_engine(self.settings, self.folder, self.as_of)
        known, versions = dbt.graph().relations, self.records.relations
        return WatchedEngine(
            self.settings.engine, self.folder, known, versions, self.trace.relations
        )

    @cached_property
    def records(self) -> Records:
        return Records.take(self.folder, RELEASE)

    @property
    def may_reuse(self) -> bool:
        """A cluster's tables can change without a sign on this machine."""
        return not self.is_fresh and self.settings.engine.name == "duckdb"

    @property
    def spark(self) -> SparkEngine:
        """The engine, for code that has found it to be Spark."""
        return cast("SparkEngine", self.engine)

    def local(self) -> duckdb.DuckDBPyConnection:
        """A new connection for the input cache, which is on this machine whatever the engine."""
        self.trace.others.add("input cache")
        return connect(self.settings.engine, self.layout.spill(self.as_of))

    @property
    def regulation(self) -> Regulation:
        self.trace.others.add("regulation")
        return self._regulation

    @cached_property
    def _regulation(self) -> Regulation:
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
    def approved_source(self) -> dict[str, str | None] | None:
        source = {"path": self.settings.model.approved, "sha256": self.approved_sha256}
        return source if self.approved else None

    @property
    def frozen(self) -> Model | None:
        """The approved model, if it is used unchanged."""
        return self.approved if self.mode == "score" else None

    @property
    def core_settings(self) -> ModelSettings:
        """The [model] settings under which the core in use was, or will be, fitted."""
        return self.approved.fitted_with.model if self.approved else self.settings.model

    def core_settings_of(self, segment: str) -> ModelSettings:
        approved = self.approved
        return (
            approved.fitted_with.model_of(segment) if approved else self.settings.of(segment).model
        )

    @cached_property
    def fingerprint(self) -> str:
        """Everything but the inputs that decides a number. The inputs are fixed by `start`."""
        settings = self.settings.model_dump(mode="json", exclude={"engine", "schedule", "dagster"})
        engine = self.settings.engine.name
        deciding = [settings, engine, self.mode, self.approved_sha256, CODE_DIGEST]
        return hashlib.sha256(json.dumps(deciding).encode()).hexdigest()

    def start(self) -> None:
        """Begins the date anew: no step counts as done until it is built or found unchanged."""
        if self.may_reuse and (self._borrow_store() or self.records.relations):
            self._empty("done", "reused")
        else:
            self._reset()

    def _borrow_store(self) -> bool:
        """Only if the lender's store is the later of the two, and is not in use."""
        source = self.lender.store(self.as_of)
        if not is_newer(source, self.folder):
            return False
        with suppress(DateIsBusy), date_lock(self.lender, self.as_of):
            if (theirs := Records.read(source, RELEASE)).relations:
                self._reset(is_opened=False)
                copy_store(source, self.folder, theirs.steps)
                self.__dict__["records"] = theirs
                return True
        return False

    def _reset(self, *, is_opened: bool = True) -> None:
        self.__dict__.pop("records", None)
        self.close()
        # The marks go first: a store that is half removed must not look built.
        for folder in (self.folder / "done", self.folder):
            if folder.exists():
                shutil.rmtree(folder)
        self._empty("done", "reused", "steps")
        if is_opened:
            self.engine.clear()

    def _empty(self, *names: str) -> None:
        for name in names:
            shutil.rmtree(self.folder / name, ignore_errors=True)
            (self.folder / name).mkdir(parents=True)

    def close(self) -> None:
        """The engine opens again on next use."""
        self._memory.clear()
        if engine := self.__dict__.pop("engine", None):
            engine.close()
        if (records := self.__dict__.pop("records", None)) and is_still_installed():
            records.put_back(self.folder)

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

    def uses(self, name: str) -> bool:
        """False for the tape's step and dbt models, on a book that has no tape."""
        return self.settings.has_tape or not is_of_tape(name)

    def require(self, name: str, upstream: Iterable[str]) -> None:
        marks = {each: self.folder / "done" / each for each in upstream if self.uses(each)}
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
        (self.folder / "reused" / name).unlink(missing_ok=True)
        shutil.rmtree(self.folder / "steps" / name, ignore_errors=True)

    def reuse(self, name: str) -> None:
        (self.folder / "reused").mkdir(exist_ok=True)
        (self.folder / "reused" / name).touch()
        self.finish(name)

    @property
    def reused(self) -> list[str]:
        return sorted(mark.name for mark in self.folder.glob("reused/*"))

    def finish(self, name: str, evidence: Evidence | None = None) -> None:
        if not self.uses(name):
            return
        if evidence:
            self._keep(name, evidence)
        (self.folder / "done" / name).write_text(self.fingerprint)

    def path(self, step: str, name: str) -> Path:
        self.trace.files.add(f"{step}/{name}")
        path = self.folder / "steps" / step / name
        path.parent.mkdir(parents=True, exist_ok=True)
        return path

    def put(self, handle: Handle[T], value: T) -> None:
        handle.write(self.path(handle.step, handle.file_name), value)
        self._memory[handle] = value

    def get(self, handle: Handle[T]) -> T:
        file = self.path(handle.step, handle.file_name)
        if handle not in self._memory:
            self._memory[handle] = handle.read(file)
        return self._memory[handle]

    def defaults(self, *added: FrameHandle) -> pd.DataFrame:
        """One row per default: the reference data, and the columns that later steps added."""
        return pd.concat([self.get(each) for each in (REFERENCE_DATA, *added)], axis=1)

    def table(self, step: str, table: Table) -> pd.DataFrame:
        return pq.ParquetFile(self.path(step, f"tables/{table.name}.parquet")).read().to_pandas()

    def has_table(self, step: str, table: Table) -> bool:
        return self.path(step, f"tables/{table.name}.parquet").is_file()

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
