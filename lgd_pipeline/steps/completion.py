"""From the core model's buckets to completed LGD and its back-test."""

import numpy as np
import pandas as pd
import pyarrow as pa

from lgd_pipeline import core
from lgd_pipeline.errors import LgdError
from lgd_pipeline.estimation import backtest, completion, curves
from lgd_pipeline.estimation.averages import long_run_cure_rates
from lgd_pipeline.estimation.in_default import sum_reviews
from lgd_pipeline.estimation.pools import form_pools
from lgd_pipeline.evidence import Evidence
from lgd_pipeline.steps import frames, parts
from lgd_pipeline.steps.run import Run
from lgd_pipeline.steps.step import step


def _upload(run: Run, name: str, frame: pd.DataFrame) -> None:
    run.engine.write(name, pa.Table.from_pandas(frame, preserve_index=False))


def _as_of_rewind(
    run: Run, rewind_months: int, by_row: pd.Index
) -> tuple[pd.DataFrame, dict[str, core.Core]]:
    """The defaults and the core as they would have been then: fitted again, without hindsight."""
    if rewind_months == 0:
        return run.defaults("core_model"), run.get(parts.CORES)
    defaults = frames.read_defaults(run, rewind_months)
    rows = by_row.get_indexer(defaults["row_id"])
    drivers = run.frame("reference_data", "drivers").take(rows).reset_index(drop=True)
    cure_rates = long_run_cure_rates(defaults, run.settings.workout.horizon_months)
    settings = run.core_settings
    # An approved external core has no use for the drivers that were declared beside it.
    settings = settings.model_copy(
        update={"drivers": [d for d in settings.drivers if d in drivers]}
    )
    cores, _ = core.fit_cores(defaults, drivers, settings, cure_rates, diagnostics=False)
    core_lgd, bucket = core.predict(cores, defaults["segment"], drivers)
    return defaults.assign(core_lgd=core_lgd, bucket=bucket), cores


@step("core_model")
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
    run.put_frame("pools", "pools", pd.concat(formed, ignore_index=True))
    run.put_frame("pools", "members", everyone)
    _upload(run, "workout_pools", everyone[["workout_id", "pool_id"]])
    return Evidence(headline={"pools": len(formed[0]), "rewind dates": len(formed) - 1})


@step("recovery_sums", "indicator_sums", checks=curves.CHECKS)
def recovery_curves(run: Run) -> Evidence:
    """Simple and weighted recovery curves with their errors, both fits, and the indicator."""
    sums, formed = frames.read_sums(run, "recovery_sums"), run.frame("pools", "pools")
    fitted, evidence = curves.fit_curves(sums, formed, run.settings.completion)
    run.put(parts.CURVES, fitted)
    last = run.table("reference_data", "ledger_months")["month_end"].iloc[-1]
    evidence.tables["recovery_indicator"] = curves.recovery_indicator(
        frames.read_sums(run, "indicator_sums"), fitted[0], last.year * 12 + last.month
    )
    return evidence


@step("mrr_sums", "runoff_sums", "review_points", "recovery_curves", checks=completion.CHECKS)
def completion_tables(run: Run) -> Evidence:
    """Survival, MRR and run-off tables by pool, and each open default's forecast plan."""
    formed, members = run.frame("pools", "pools"), run.frame("pools", "members")
    mrr_sums = frames.read_sums(run, "mrr_sums")
    tables = completion.PoolTables.from_sums(
        mrr_sums, frames.read_sums(run, "runoff_sums"), formed, run.settings.workout.horizon_months
    )
    loans = frames.read(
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
    rows = frames.positions(members["workout_id"])[loans["workout_id"]]
    loans = loans.assign(
        **{name: members[name].to_numpy()[rows] for name in ("pool_id", "core_lgd")}
    )
    reviews = frames.read_reviews(run, members["workout_id"])
    finished = sum_reviews(reviews, members["pool_id"], members["finished_lgd"], len(formed))
    bases, weights = completion.plan_forecasts(
        loans, formed, tables, run.get(parts.CURVES), finished, run.settings
    )
    evidence = completion.describe_tables(bases, loans, formed, tables, mrr_sums, run.settings)
    _upload(run, "forecast_bases", bases)
    _upload(run, "forecast_weights", weights)
    return evidence


@step("forecasts")
def completed_lgd(run: Run) -> Evidence:
    """Each default's LGD with its forecast recoveries, and the LRA under every method."""
    defaults, forecasts = run.defaults(), frames.read_sums(run, "forecasts")
    rows = frames.positions(defaults["workout_id"])[forecasts["workout_id"]]
    is_open, chosen = defaults["status"] == "open", completion.chosen_method(run.settings)
    segment, compared = defaults["segment"], []
    for method in ("none", *completion.METHODS):
        # An open default that got no forecast must not pass for one with a forecast of 0.
        value = np.where(is_open & (method != "none"), np.nan, 0.0)
        value[rows] = forecasts.get(f"{method}_value", 0.0)
        lgd = np.maximum(0, defaults["realised_lgd"] - value / defaults["exposure"])
        if method == chosen:
            if lgd.isna().any():
                raise LgdError(f"{lgd.isna().sum()} open defaults got no {method} forecast.")
            kept = pd.DataFrame({"forecast_value": value, "completed_lgd": lgd})
            run.put_frame("completed_lgd", "defaults", kept)
        means = {
            "lra_lgd": lgd.groupby(segment).mean(skipna=False),
            "open_defaults_lgd": lgd[is_open].groupby(segment[is_open]).mean(skipna=False),
        }
        compared.append(pd.DataFrame(means).assign(method=method, is_chosen=method == chosen))
    table = pd.concat(compared).sort_index(kind="stable").reset_index()
    columns = ["segment", "method", "is_chosen", "lra_lgd", "open_defaults_lgd"]
    return Evidence(
        {"lra_by_method": table[columns]},
        headline={"method": chosen, "mean completed LGD": float(kept["completed_lgd"].mean())},
    )


@step("backtest_outcomes", checks=backtest.CHECKS)
def completion_backtest(run: Run) -> Evidence:
    """Each method's forecasts at the rewind dates, against what came in since."""
    outcomes = run.engine.read(
        """
        select backtest_outcomes.*, segment, account_key, observed_to as rewind_date
        from backtest_outcomes join workouts using (workout_id)
        order by workout_id
        """
    ).to_pandas()
    sizes = run.defaults()["segment"].value_counts(sort=False).to_dict()
    return backtest.score_backtest(outcomes, sizes, run.settings)
