"""From the core model's buckets to completed LGD and its back-test."""

import pandas as pd
import pyarrow as pa

from lgd_pipeline.estimation.calibration.long_run_average import long_run_cure_rates
from lgd_pipeline.estimation.completion.backtest import score_backtest
from lgd_pipeline.estimation.completion.completed import complete
from lgd_pipeline.estimation.completion.description import describe_tables
from lgd_pipeline.estimation.completion.outputs import (
    BACKTEST_OUTPUTS,
    COMPLETED_LGD_OUTPUTS,
    COMPLETION_TABLE_OUTPUTS,
)
from lgd_pipeline.estimation.completion.plan import list_methods, plan_forecasts
from lgd_pipeline.estimation.completion.pool_tables import PoolTables
from lgd_pipeline.estimation.completion.pools import form_pools
from lgd_pipeline.estimation.core_model.core import Core, predict
from lgd_pipeline.estimation.core_model.fit import fit_cores
from lgd_pipeline.estimation.in_default.reviews import sum_reviews
from lgd_pipeline.estimation.samples import reaching
from lgd_pipeline.evidence import Evidence
from lgd_pipeline.steps import handover
from lgd_pipeline.steps.queries import positions, read_defaults, read_frame, read_reviews, read_sums
from lgd_pipeline.steps.run import Run
from lgd_pipeline.steps.step import step
from lgd_pipeline.steps.timing import read_timings


def _upload(run: Run, name: str, frame: pd.DataFrame) -> None:
    run.engine.write(name, pa.Table.from_pandas(frame, preserve_index=False))


def _as_of_rewind(
    run: Run, rewind_months: int, by_row: pd.Index
) -> tuple[pd.DataFrame, dict[str, Core]]:
    """The defaults and the core as they would have been then: fitted again, without hindsight."""
    if rewind_months == 0:
        return run.defaults(handover.CORE_LGD), run.get(handover.CORES)
    defaults = read_defaults(run, rewind_months)
    rows = by_row.get_indexer(defaults["row_id"])
    drivers = run.get(handover.DRIVERS).take(rows).reset_index(drop=True)
    cure_rates = long_run_cure_rates(defaults, run.settings)
    cores, _ = fit_cores(defaults, drivers, run.core_settings_of, cure_rates, diagnostics=False)
    core_lgd, bucket = predict(cores, defaults["segment"], drivers)
    return defaults.assign(core_lgd=core_lgd, bucket=bucket), cores


@step("core_model", group="completion")
def pools(run: Run) -> Evidence:
    """Each default's pool, segment by model bucket, at the reporting date and each rewind date."""
    cutoffs = run.engine.read("select distinct rewind_months from workouts order by 1")
    formed: list[pd.DataFrame] = []
    members, by_row = [], pd.Index(run.defaults()["row_id"])
    for rewind in cutoffs["rewind_months"].to_pylist():
        defaults, cores = _as_of_rewind(run, rewind, by_row)
        buckets = {name: len(fitted.bucket_labels) for name, fitted in cores.items()}
        first_id = sum(map(len, formed))
        own, pool_id = form_pools(defaults, buckets, rewind, first_id, run.settings.completion)
        formed.append(own)
        finished_lgd = defaults["realised_lgd"].clip(lower=0).mask(defaults["status"] == "open")
        members.append(
            defaults[["workout_id", "core_lgd"]].assign(pool_id=pool_id, finished_lgd=finished_lgd)
        )
    everyone = pd.concat(members, ignore_index=True)
    run.put(handover.POOLS, pd.concat(formed, ignore_index=True))
    run.put(handover.POOL_MEMBERS, everyone)
    _upload(run, "workout_pools", everyone[["workout_id", "pool_id"]])
    return Evidence(headline={"pools": len(formed[0]), "rewind dates": len(formed) - 1})


@step(
    "mrr_sums",
    "runoff_sums",
    "recovery_sums",
    "review_points",
    "after_write_off",
    "recovery_curves",
    group="completion",
    outputs=COMPLETION_TABLE_OUTPUTS,
    needs_ledger=True,
)
def completion_tables(run: Run) -> Evidence:
    """Survival, MRR and run-off tables by pool, and each open default's forecast plan."""
    formed, members = run.get(handover.POOLS), run.get(handover.POOL_MEMBERS)
    mrr_sums = read_sums(run, "mrr_sums")
    recovery_sums, runoff_sums = read_sums(run, "recovery_sums"), _runoff_sums(run, members)
    tables = PoolTables.from_sums(mrr_sums, runoff_sums, recovery_sums, formed, run.settings)
    loans = read_frame(
        run,
        """
        select
            workout_id, current_vintage, unexpired_share, balance, exposure, recovery_moment,
            has_recent_recovery, flows_value / exposure as recovered_share,
            current_vintage - unexpired_share as months_in_default
        from workouts join realised_lgd using (workout_id)
        where status = 'open'
        order by workout_id
        """,
    )
    rows = positions(members["workout_id"])[loans["workout_id"]]
    loans = loans.assign(
        **{name: members[name].to_numpy()[rows] for name in ("pool_id", "core_lgd")}
    )
    reviews = read_reviews(run, members["workout_id"])
    finished = sum_reviews(reviews, members["pool_id"], members["finished_lgd"], len(formed))
    bases, weights = plan_forecasts(
        loans, formed, tables, run.get(handover.CURVES), finished, run.settings
    )
    evidence = describe_tables(bases, loans, formed, tables, mrr_sums, run.settings)
    _upload(run, "completion_methods", list_methods())
    _upload(run, "forecast_bases", bases)
    _upload(run, "forecast_weights", weights)
    return evidence


def _runoff_sums(run: Run, members: pd.DataFrame) -> pd.DataFrame:
    """Flows after a close date are booked in the closing month, and so are their forecasts."""
    sums, late = read_sums(run, "runoff_sums"), run.get(handover.AFTER_WRITE_OFF)
    pool_id = members["pool_id"].to_numpy()[positions(members["workout_id"])[late["workout_id"]]]
    to_come = late["cash"].groupby([pool_id, late["close_vintage"]]).sum()
    cells = pd.MultiIndex.from_frame(sums[["pool_id", "month_in_default"]])
    return sums.assign(cash=sums["cash"] + to_come.reindex(cells, fill_value=0).to_numpy())


@step("forecasts", group="completion", outputs=COMPLETED_LGD_OUTPUTS)
def completed_lgd(run: Run) -> Evidence:
    """Each default's LGD with its forecast recoveries, and the LRA under every method."""
    defaults, forecasts = run.defaults(), read_sums(run, "forecasts")
    forecasts.index = positions(defaults["workout_id"])[forecasts["workout_id"]]
    late = run.get(handover.AFTER_WRITE_OFF).set_index("workout_id")["value"]
    after_write_off = late.reindex(defaults["workout_id"], fill_value=0).to_numpy()
    completed, evidence = complete(defaults, forecasts, after_write_off, run.settings)
    run.put(handover.COMPLETED_LGD, completed)
    return evidence


@step(
    "backtest_outcomes",
    "timing_sums",
    group="completion",
    outputs=BACKTEST_OUTPUTS,
    needs_ledger=True,
)
def completion_backtest(run: Run) -> Evidence:
    """Each method's forecasts at the rewind dates, against what came in since."""
    forecasts = run.engine.read(
        """
        select backtest_outcomes.*, segment, account_key, rewind_months, observed_to as rewind_date
        from backtest_outcomes join workouts using (workout_id)
        order by workout_id
        """
    ).to_pandas()
    multiples = _table_multiples(run)
    keys = pd.MultiIndex.from_frame(forecasts[["segment", "rewind_months"]])
    forecasts["table_multiple"] = [multiples[key] for key in keys]
    return score_backtest(forecasts, run.defaults(), run.settings)


def _table_multiples(run: Run) -> dict[tuple[str, int], float]:
    ages = run.engine.read(
        "select segment, rewind_months, months_observed from workouts where rewind_months > 0"
    ).to_pandas()
    timings = read_timings(run)
    return {
        (segment, rewind): timings[segment].error_of_tables(
            reaching(own, run.settings.of(segment).workout.horizon_months), len(own), rewind
        )
        for (segment, rewind), own in ages.groupby(["segment", "rewind_months"])["months_observed"]
    }
