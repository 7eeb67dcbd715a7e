"""What the steps read from the engine and the input cache."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from lgd_pipeline.estimation.in_default.reviews import review_months
from lgd_pipeline.evidence import Evidence, ListedFinding
from lgd_pipeline.steps import handover
from lgd_pipeline.steps.run import Run
from lgd_pipeline.store.parquet import to_frame

_MAX_LISTED_ROWS = 10_000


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


def name_drivers(frame: pd.DataFrame, kinds: Mapping[str, str]) -> pd.DataFrame:
    """The `driver_i` columns under the user's names, which SQL never sees."""
    present = {name: f"driver_{i}" for i, name in enumerate(kinds) if f"driver_{i}" in frame}
    return pd.DataFrame({name: frame[column] for name, column in present.items()}, frame.index)


def read_drivers(run: Run, row_id: pd.Series) -> pd.DataFrame:
    kinds = run.get(handover.INPUTS).driver_kinds
    columns = ", ".join(["row_id", *(f"driver_{i}" for i in range(len(kinds)))])
    with run.local() as con:
        sql = f"select {columns} from ({run.get(handover.QUERIES)['defaults']})"
        table = con.sql(sql).to_arrow_table()
    rows = pd.Index(table["row_id"].to_numpy()).get_indexer(row_id)
    drivers = name_drivers(to_frame(table), kinds).take(rows).reset_index(drop=True)
    # A category that only later or merged defaults have must not reach the model.
    for name in drivers.select_dtypes("category"):
        drivers[name] = drivers[name].cat.remove_unused_categories()
    return drivers


def read_small_input(run: Run, name: str) -> pd.DataFrame | None:
    query = run.get(handover.QUERIES).get(name)
    if query is None:
        return None
    with run.local() as con:
        return con.sql(query).to_arrow_table().to_pandas(date_as_object=False)


def positions(workout_ids: pd.Series) -> np.ndarray:
    """Where each id stands among the ids, which are small integers: index it with those wanted."""
    lookup = np.full(int(workout_ids.max()) + 1, -1, np.int32)
    lookup[workout_ids] = np.arange(len(workout_ids))
    return lookup


def read_reviews(run: Run, workout_ids: pd.Series) -> Iterator[tuple[int, pd.DataFrame]]:
    """The review points of the first so many workouts, a month at a time: one row per default."""
    position = positions(workout_ids)
    for month in review_months(run.settings.workout.horizon_months):
        # A total says nothing of what had been recovered part of the way through.
        is_known = month == 0 or run.settings.has_ledger
        points = read_frame(
            run,
            f"""
            select workout_id, recovered_share, recovery_moment, has_recent_recovery
            from review_points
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
