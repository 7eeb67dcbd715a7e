"""The whole calculation, from input rows to completed LGD and its tables."""

from collections import Counter
from dataclasses import dataclass
from datetime import date

from . import completion, curves
from .dates import to_date
from .options import Options
from .workouts import read_book


@dataclass
class Result:
    # One dict per merged default, ordered by account and default date.
    defaults: list
    # By pool: (segment, bucket), (segment, None) for a segment, (None, None) for the book.
    mrr_tables: dict
    runoff_tables: dict
    # By segment.
    recovery_curves: dict
    # By (segment, bucket, month, has a recent recovery).
    in_default_table: dict
    # By reason. Each input row is counted under the first reason that fits it.
    flows_left_out: Counter
    flows_used: int
    default_counts: Counter
    # The net flow of finished defaults that falls after their life in the MRR table.
    net_flow_after_life: float
    observed_to: date


def calculate(defaults, flows, as_of, *, observed_to=None, **options):
    """Rows are dicts under the canonical column names, typed or as csv.DictReader gives them.

    Workouts are observed to the ledger's last month, unless `observed_to` names another.
    """
    options = Options(**options)
    book = read_book(defaults, flows, to_date(as_of), options, observed_to)
    workouts, observed_to, horizon = book.workouts, book.observed_to, options.horizon_months
    pools = completion.pools(workouts)
    mrr = {p: completion.mrr_table(w, observed_to, horizon) for p, w in pools.items()}
    runoff = {p: completion.runoff_table(w, observed_to, horizon) for p, w in pools.items()}
    chosen = completion.choose_pools(workouts, options)

    rows = []
    for workout in workouts:
        pool = chosen[workout.key]
        row = {
            "account_id": workout.account_id,
            "default_date": workout.default_date,
            "segment": workout.segment,
            "bucket": workout.bucket,
            "pool": pool,
            "ead": workout.ead,
            "net_ead": workout.net_ead,
            "denominator": workout.denominator,
            "status": workout.status,
            "realised_lgd": workout.realised_lgd,
        }
        for method, forecast, table in (
            ("mrr", completion.forecast_mrr, mrr[pool]),
            ("runoff", completion.forecast_runoff, runoff[pool]),
        ):
            amounts = forecast(workout, table, observed_to) if workout.status == "open" else {}
            to_come = completion.forecast_share(workout, amounts, options)
            row[f"forecast_{method}"] = amounts
            row[f"completed_lgd_{method}"] = max(0.0, workout.realised_lgd - to_come)
        rows.append(row)

    completed_lgd = {
        (row["account_id"], row["default_date"]): row[f"completed_lgd_{options.method}"]
        for row in rows
    }
    return Result(
        defaults=rows,
        mrr_tables=mrr,
        runoff_tables=runoff,
        recovery_curves={
            segment: curves.recovery_curve(members, observed_to, horizon)
            for (segment, bucket), members in pools.items()
            if segment is not None and bucket is None
        },
        in_default_table=curves.in_default_table(workouts, completed_lgd, observed_to, options),
        flows_left_out=book.flows_left_out,
        flows_used=sum(len(workout.flows) for workout in workouts),
        default_counts=book.default_counts,
        net_flow_after_life=_net_flow_after_life(workouts, observed_to, horizon),
        observed_to=observed_to,
    )


def _net_flow_after_life(workouts, observed_to, horizon):
    total = 0.0
    for workout in workouts:
        if workout.status != "open":
            life = completion.life(workout, observed_to, horizon)
            total += sum(net for month, net in workout.net.items() if month > life)
    return total
