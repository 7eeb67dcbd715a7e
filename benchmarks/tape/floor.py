"""The floor: DuckDB's bare sort of the whole tape by account and month, into a table."""

import sys
import time

import duckdb

from benchmarks.measure import report

QUERY = "create table sorted as select * from read_parquet($files) order by account_id, date"

if __name__ == "__main__":
    folder, memory_limit = sys.argv[1:]
    config = {"memory_limit": memory_limit, "temp_directory": f"{folder}/spill"}
    with duckdb.connect(config=config) as con:
        con.execute("set enable_progress_bar = false")
        started = time.perf_counter()
        con.execute(QUERY, {"files": f"{folder}/tape/*.parquet"})
        report("sort", started)
