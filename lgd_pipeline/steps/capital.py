"""Scores the portfolio and weighs it, a batch at a time."""

from functools import partial

import duckdb
import pandas as pd
import pyarrow as pa

from lgd_pipeline.capital.defaulted import AT_DEFAULT, exposures_query
from lgd_pipeline.capital.downturn_gap import check_downturn
from lgd_pipeline.capital.history import check_years
from lgd_pipeline.capital.ledger_match import check_undated, disagreements
from lgd_pipeline.capital.min_add_on import MeanAddOns, mean_add_ons
from lgd_pipeline.capital.outputs import RWA_IMPACT, RWA_OUTPUTS
from lgd_pipeline.capital.profile import PROFILE_OUTPUTS, profile
from lgd_pipeline.capital.scoring import Tally, score_add_ons
from lgd_pipeline.errors import InputError
from lgd_pipeline.evidence import Evidence, NotAssessed
from lgd_pipeline.model import Model
from lgd_pipeline.steps import handover
from lgd_pipeline.steps.queries import list_rows, name_drivers
from lgd_pipeline.steps.run import Run
from lgd_pipeline.steps.step import step
from lgd_pipeline.store.parquet import BATCH_ROWS, parquet_sink, to_frame
from lgd_pipeline.threads import in_threads


@step(
    "final_lgd",
    "pd_lgd_link",
    "elbe_conditions",
    "defaulted_exposures",
    group="capital",
    outputs=RWA_OUTPUTS,
)
def rwa(run: Run) -> Evidence:
    """Each exposure's LGD, floors and risk weight; the RWA bridge; residual-risk capital."""
    query, model = run.get(handover.QUERIES["portfolio"]), run.get(handover.MODEL)
    run.put(handover.LIVE, None)
    if query is None:
        has_input = run.settings.inputs.portfolio is not None
        reason = (
            "No snapshot is dated by this date." if has_input else "There is no [inputs.portfolio]."
        )
        if run.settings.has_tape and not has_input:
            reason = "The tape lacks pd or exposure_class, and there is no [inputs.portfolio]."
        return Evidence(not_assessed=[NotAssessed("rwa", reason)], headline={"rwa": "not assessed"})
    defaulted = _defaulted_exposures(run)
    in_workout = run.engine.read(
        "select account_id from workouts where rewind_months = 0 and status in ('open', 'expired')"
    )
    # Sorting the portfolio needs the room that the per-default frames take.
    run.forget()
    with run.local() as con:
        con.register("defaulted", defaulted)
        con.register("in_workout", in_workout)
        con.execute(f"create temp view exposures as {exposures_query(query, run.settings)}")
        _refuse_unknown_segments(run, con, model)
        evidence = list_rows(run, disagreements(con), lambda sql: con.sql(sql).to_arrow_table())
        inputs = run.get(handover.INPUTS)
        if "snapshot_date" not in inputs.tables["portfolio"].headers:
            evidence.findings += check_undated(con, inputs.last_flow_date, run.as_of)
        means = _mean_add_ons(run, con, model)
        batches = con.sql(
            "select * exclude (row_id) from exposures order by account_id"
        ).to_arrow_reader(BATCH_ROWS)
        evidence.absorb(_assess(run, model, means, batches))
    impact = evidence.tables[RWA_IMPACT.name]
    years = {name: fitted.history_years for name, fitted in model.segments.items()}
    evidence.absorb(check_downturn(model, impact))
    evidence.absorb(check_years(years, impact, run.regulation.rules))
    return evidence


@step("rwa", group="capital", outputs=PROFILE_OUTPUTS)
def portfolio_profile(run: Run) -> Evidence:
    """The performing portfolio by grade, and LGD in-default in its parts."""
    file = run.path("rwa", "portfolio.parquet")
    with run.local() as con:
        return profile(con, file if file.exists() else None)


def _defaulted_exposures(run: Run) -> pa.Table:
    """Each with its state in the ledger, and the scores that its default got."""
    defaults = run.defaults(handover.CORE_LGD, handover.CALIBRATED_LGD)
    defaulted = run.engine.read("select * from defaulted_exposures")
    rows = pd.Index(defaults["workout_id"]).get_indexer(defaulted["workout_id"].to_pandas())
    for name in ("segment", *AT_DEFAULT):
        values = pa.array(defaults[name]).take(pa.array(rows, mask=rows < 0))
        defaulted = defaulted.append_column(f"{name}_at_default", values)
    return defaulted


def _mean_add_ons(run: Run, con: duckdb.DuckDBPyConnection, model: Model) -> MeanAddOns | None:
    """A first pass over the mortgages, where the regulation binds their mean add-on."""
    if not run.regulation.rules.is_min_add_on_of_the_mean:
        return None
    driver_kinds = run.get(handover.INPUTS).driver_kinds

    def sums(batch: pa.RecordBatch) -> pd.DataFrame:
        exposures = to_frame(pa.Table.from_batches([batch]))
        return score_add_ons(model, run.settings, exposures, name_drivers(exposures, driver_kinds))

    batches = con.sql(
        "select * exclude (row_id) from exposures where exposure_class = 'mortgage'"
    ).to_arrow_reader(BATCH_ROWS)
    return mean_add_ons(in_threads(sums, batches, run.settings.engine.threads))


def _assess(
    run: Run, model: Model, means: MeanAddOns | None, batches: pa.RecordBatchReader
) -> Evidence:
    links, severities = run.get(handover.LINKS), run.get(handover.SEVERITIES)
    new_tally = partial(Tally, model, links, run.regulation, run.settings, means, severities)
    driver_kinds = run.get(handover.INPUTS).driver_kinds

    def score(batch: pa.RecordBatch) -> tuple[Tally, pd.DataFrame]:
        tally, exposures = new_tally(), to_frame(pa.Table.from_batches([batch]))
        return tally, tally.add(exposures, name_drivers(exposures, driver_kinds))

    total = new_tally()
    with parquet_sink(run.path("rwa", "portfolio.parquet")) as write:
        for tally, rows in in_threads(score, batches, run.settings.engine.threads):
            total.absorb(tally)
            write(rows)
    run.put(handover.LIVE, [(*key, counts.tolist()) for key, counts in total.live.counts.items()])
    return total.evidence()


def _refuse_unknown_segments(run: Run, con: duckdb.DuckDBPyConnection, model: Model) -> None:
    if run.settings.capital.unknown_segments == "report":
        return
    portfolio, known = run.get(handover.INPUTS).tables["portfolio"], list(model.segments)
    locate, name = portfolio.locate, "snapshots" if portfolio.is_derived else "portfolio"
    unknown = con.execute(
        "select segment, min(row_id), count(*) from exposures "
        "where not list_contains(?, segment) group by segment order by segment limit 20",
        [known],
    ).fetchall()
    if unknown:
        raise InputError(
            *(
                f"{locate(row_id)}, column segment: the model has no segment {segment!r} "
                f"({count:,} exposures). Map it to one of {', '.join(map(repr, known))} under "
                f'inputs.{name}.values, or set capital.unknown_segments = "report".'
                for segment, row_id, count in unknown
            )
        )
