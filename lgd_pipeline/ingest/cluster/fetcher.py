"""Brings rows of a ledger on the cluster to this machine."""

import uuid
from dataclasses import dataclass, replace
from pathlib import Path

from lgd_pipeline.ingest.cluster.sources import Cluster
from lgd_pipeline.ingest.limits import MAX_FINDING_ROWS
from lgd_pipeline.ingest.rules.rule import Breach
from lgd_pipeline.ingest.sqltext import parquet


@dataclass(frozen=True)
class Fetcher:
    """Brings the rows behind a finding to this machine, where DuckDB can query them."""

    cluster: Cluster
    folder: Path

    def rows(self, sql: str) -> str:
        import pyarrow.parquet as pq

        file = self.folder / f"fetched-{uuid.uuid4().hex}.parquet"
        pq.write_table(self.cluster.read(sql), file)
        return f"SELECT * FROM {parquet(file)}"

    def breach(self, found: Breach) -> Breach:
        first = f"SELECT * FROM ({found.rows}) AS t ORDER BY row_id LIMIT {MAX_FINDING_ROWS}"
        return replace(found, rows=self.rows(first))
