"""An engine that notes which relations are read, and gives each one that is written a version."""

import hashlib
import re
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path

import pyarrow as pa

from lgd_pipeline.settings.engine import EngineSettings
from lgd_pipeline.store.duckdb_engine import DuckDbEngine
from lgd_pipeline.store.records import digest


@dataclass
class Traffic:
    read: set[str] = field(default_factory=set)
    written: set[str] = field(default_factory=set)


class WatchedEngine(DuckDbEngine):
    def __init__(
        self,
        settings: EngineSettings,
        folder: Path,
        known: Collection[str],
        versions: dict[str, str],
        traffic: Traffic,
    ) -> None:
        """`known` names every relation that there can be."""
        super().__init__(settings, folder)
        self._folder, self._known = folder, frozenset(known)
        self._versions, self._traffic = versions, traffic

    def read(self, sql: str, *parameters: str) -> pa.Table:
        self._note(sql)
        return super().read(sql, *parameters)

    def export(self, sql: str, folder: Path) -> None:
        self._note(sql)
        super().export(sql, folder)

    def write(self, name: str, table: pa.Table) -> None:
        self._versions.pop(name, None)
        super().write(name, table)
        stream = pa.BufferOutputStream()
        with pa.ipc.new_stream(stream, table.schema) as writer:
            writer.write_table(table.combine_chunks())
        self._versions[name] = hashlib.sha256(stream.getvalue()).hexdigest()
        self._traffic.written.add(name)

    def link(self, name: str, local_sql: str) -> None:
        """The cache's files are named by their content. Exported ones follow what was read."""
        self._define(name, local_sql)

    def define(self, name: str, sql: str) -> None:
        self._note(sql)
        self._define(name, sql)

    def _define(self, name: str, sql: str) -> None:
        self._versions.pop(name, None)
        super().define(name, sql)
        behind = [(each, self._versions.get(each)) for each in sorted(self._traffic.read)]
        if all(version for _, version in behind):
            self._versions[name] = digest(sql.replace(str(self._folder.absolute()), ""), behind)
        self._traffic.written.add(name)

    def _note(self, sql: str) -> None:
        self._traffic.read |= self._known.intersection(re.findall(r"\w+", sql))
