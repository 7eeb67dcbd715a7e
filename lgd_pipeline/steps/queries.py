"""What the steps read from the engine and the input cache."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from lgd_pipeline.estimation.completion.pools import longest_horizon
from lgd_pipeline.estimation.in_default.reviews import review_months
from lgd_pipeline.evidence import Evidence, ListedFinding
from lgd_pipeline.steps import handover
from lgd_pipeline.steps.run import Run
from lgd_pipeline.store.parquet import to_frame

_MAX_LISTED_ROWS = 10_000
# Each row of the defaults, with what became of it at the reporting date.
DEFAULT_TREATMENTS = """
    select
        stg_defaults.row_id, stg_defaults.account_id, stg_defaults.default_date, stg_defaults.ead,
        stg_defaults.outcome, stg_defaults.close_date,
        coalesce(
            left_out_reason, 'merged_' || merged_as,
            case when workouts.workout_id is null then 'netted_to_nothing' else 'used' end
        ) as treatment
    from stg_defaults
    left join default_records
        on stg_defaults.row_id = default_records.row_id and default_records.rewind_months = 0
    left join workouts on default_records.workout_id = workouts.workout_id
"""


def read_frame(run: Run, sql: str) -> pd.DataFrame:
    return to_frame(run.engine.read(sql))


def read_sums(run: Run, model: str) -> pd.DataFrame:
    return run.engine.read(f"select * from {model}").to_pandas()


def read_defaults(run: Run, rewind_months: int) -> pd.DataFrame:
    """The defaults as they stood at a cutoff, in the order of account and date."""
    return read_frame(
        run,
        f"""
        select
            workout_id, row_id, segment, account_key, default_date, ead, status,
            sample_label as sample, is_flagged, months_observed, exposure, realised_lgd
        from workouts join realised_lgd using (workout_id)
        where rewind_months = {rewind_months:d}
        order by workout_id
        """,
    )


def read_close_dates(run: Run) -> pd.Series:
    sql = "select close_date from workouts where rewind_months = 0 order by workout_id"
    return read_frame(run, sql)["close_date"]


def name_drivers(frame: pd.DataFrame, kinds: Mapping[str, str]) -> pd.DataFrame:
    """The `driver_i` columns under the user's names, which SQL never sees."""
    present = {name: f"driver_{i}" for i, name in enumerate(kinds) if f"driver_{i}" in frame}
    return pd.DataFrame({name: frame[column] for name, column in present.items()}, frame.index)


def read_drivers(run: Run, row_id: pd.Series) -> pd.DataFrame:
    kinds = run.get(handover.INPUTS).driver_kinds
    columns = ", ".join(["row_id", *(f"driver_{i}" for i in range(len(kinds)))])
    with run.local() as con:
        sql = f"select {columns} from ({run.get(handover.QUERIES['defaults'])})"
        table = con.sql(sql).to_arrow_table()
    rows = pd.Index(table["row_id"].to_numpy()).get_indexer(row_id)
    drivers = name_drivers(to_frame(table), kinds).take(rows).reset_index(drop=True)
    # A category that only later or merged defaults have must not reach the model.
    for name in drivers.select_dtypes("category"):
        drivers[name] = drivers[name].cat.remove_unused_categories()
    return drivers


def read_small_input(run: Run, name: str) -> pd.DataFrame | None:
    query = run.get(handover.QUERIES[name])
    if query is None:
        return None
    with run.local() as con:
        return con.sql(query).to_arrow_table().to_pandas(date_as_object=False)


def positions(workout_ids: pd.Series) -> np.ndarray:
    """Where each id stands among the ids, which are small integers: index it with those wanted."""
    lookup = np.full(int(workout_ids.max()) + 1, -1, np.int32)
    lookup[workout_ids] = np.arange(len(workout_ids))
    return lookup


def read_reviews(
    run: Run,
    workout_ids: pd.Series,
    *,
    with_balances: bool = False,
    only: Collection[int] | None = None,
) -> Iterator[tuple[int, pd.DataFrame]]:
    """The review points of the first so many workouts, a month at a time: one row per default.

    `with_balances` adds `booked_share`, where there is a tape to give it.
    """
    position = positions(workout_ids)
    booked, balances = "", ""
    if with_balances and run.settings.has_tape:
        booked = ", booked_share"
        balances = "left join review_balances using (workout_id, month_in_default)"
    for month in review_months(longest_horizon(run.settings)):
        if only is not None and month not in only:
            continue
        # A total says nothing of what had been recovered part of the way through.
        is_known = month == 0 or run.settings.has_ledger
        points = read_frame(
            run,
            f"""
            select workout_id, recovered_share, recovery_moment, has_recent_recovery {booked}
            from review_points {balances}
            where month_in_default = {month:d} and workout_id < {len(position):d} and {is_known}
            """,
        )
        yield month, points.assign(position=position[points.pop("workout_id")])


def list_rows(
    run: Run, listed: Iterable[ListedFinding], read: Callable[[str], pa.Table]
) -> Evidence:
    """The findings with the rows that they concern, each by its place in the user's file."""
    evidence = Evidence()
    for each in listed:
        finding = each.finding
        rows = read(f"{each.sql} order by row_id limit {_MAX_LISTED_ROWS}").to_pandas()
        position = run.get(handover.INPUTS).tables[each.input_name].position
        places = pd.DataFrame(map(position, rows.pop("row_id")), columns=["file", "row"])
        evidence.rows[finding.code] = pd.concat([places, rows], axis=1)
        if len(rows) < (finding.count or 0):
            message = f"{finding.message} The first {len(rows):,} are listed."
            finding = replace(finding, message=message)
        evidence.findings.append(finding)
    return evidence
