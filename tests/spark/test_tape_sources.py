"""A tape that only Spark can open reaches DuckDB as files."""

from datetime import date

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from lgd_pipeline.ingest import read_inputs
from lgd_pipeline.settings import parse_settings
from tests.spark.parity import opened

pytestmark = [pytest.mark.spark, pytest.mark.xdist_group("spark")]
JANUARY, FEBRUARY = date(2024, 1, 31), date(2024, 2, 29)


def test_a_tape_at_a_uri_does_not_pass_through_python(worked_example, spark, monkeypatch):
    folder = worked_example.parent / "tape"
    folder.mkdir()
    for day, balances in ((JANUARY, [9.5, 8.0]), (FEBRUARY, [7.0, 6.0])):
        month = {"account_id": ["007", "8"], "date": [day] * 2, "balance": balances}
        pq.write_table(pa.table(month | {"days_past_due": [0, 91]}), folder / f"{day}.parquet")
    data = {"inputs": {"snapshots": {"path": folder.as_uri()}}, "engine": spark}
    settings = parse_settings(data, worked_example)

    with opened(worked_example, engine=spark) as run, duckdb.connect() as con:
        read = run.spark.read

        def one_row_at_most(sql):
            rows = read(sql)
            assert len(rows) <= 1
            return rows

        monkeypatch.setattr(run.spark, "read", one_row_at_most)
        inputs = read_inputs(settings, con, folder.with_name("cache"), cluster=run.spark)
        query = inputs.tables["snapshots"].query
        rows = con.sql(f"select row_id, account_id, date, balance from ({query}) order by 1")
        assert rows.fetchall() == [
            (1, "007", JANUARY, 9.5),
            (2, "8", JANUARY, 8.0),
            (3, "007", FEBRUARY, 7.0),
            (4, "8", FEBRUARY, 6.0),
        ]
