"""Refuses a monthly loan tape that is given as the defaults: each month would count as one."""

from duckdb import DuckDBPyConnection

from lgd_pipeline.errors import InputError
from lgd_pipeline.ingest.rules.queries import count_where
from lgd_pipeline.ingest.sqltext import aggregate, shown
from lgd_pipeline.ingest.suspicions.account_sample import sample_of_accounts
from lgd_pipeline.ingest.typed_inputs import TypedInput

# Real accounts seldom default again in the very next month, and never a quarter of a book.
_MIN_SHARE = 0.25
# With fewer repeats than this, it takes half of the rows and three months on end.
_MANY = 20


def refuse_tape_as_defaults(con: DuckDBPyConnection, table: TypedInput, rows: str) -> None:
    """`rows` is a query for the defaults. It raises at once, as every other fault would mislead."""
    parts = {
        "rows": "count(*)",
        "repeats": count_where("is_repeat"),
        "third_months": count_where("is_repeat AND is_third_month"),
        "first": "min(row_id) FILTER (is_repeat)",
        "account": "arg_min(account_id, row_id) FILTER (is_repeat)",
    }
    found = aggregate(con, _with_repeats(sample_of_accounts(con, rows, "default_date")), parts)
    if not found["repeats"]:
        return
    share = found["repeats"] / found["rows"]
    is_plain = share >= 0.5 and found["third_months"]
    if is_plain or (share >= _MIN_SHARE and found["repeats"] >= _MANY):
        header = table.header("default_date", found["first"])
        raise InputError(
            f"{table.locate(found['first'])}, column {shown(header)}: account "
            f"{shown(found['account'])} has a row for the month before too, and so it is with "
            f"{share:.0%} of the rows. This is a monthly loan tape, and each month would count as "
            "a default. Give the whole tape, with its months out of default, as "
            "[inputs.snapshots] in place of [inputs.defaults]; lgd init drafts that."
        )


def _with_repeats(rows: str) -> str:
    # A default that ran and closed before the next one is a default of its own.
    has_closed = (
        "lag(close_date) OVER w > lag(default_date) OVER w "
        "AND lag(close_date) OVER w <= default_date"
    )
    return f"""
        SELECT
            row_id,
            account_id,
            date_diff('month', lag(default_date) OVER w, default_date) = 1
                AND NOT coalesce({has_closed}, false) AS is_repeat,
            date_diff('month', lag(default_date, 2) OVER w, default_date) = 2 AS is_third_month
        FROM ({rows})
        WINDOW w AS (PARTITION BY account_id ORDER BY default_date, row_id)
    """
