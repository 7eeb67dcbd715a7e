"""All the rows of some accounts, for a look at their histories that stays cheap."""

from duckdb import DuckDBPyConnection

from lgd_pipeline.ingest.sqltext import aggregate

_ROWS = 200_000


def sample_of_accounts(con: DuckDBPyConnection, rows: str, day: str) -> str:
    """A query for the rows with a `day`. Neither their order nor a row outside `rows` moves it."""
    one_in = aggregate(con, rows, {0: "count(*)"})[0] // _ROWS + 1
    return (
        f"SELECT * FROM ({rows}) WHERE account_id IS NOT NULL AND {day} IS NOT NULL "
        f"AND hash(account_id) % {one_in} = 0"
    )
