"""Scores the portfolio and weighs it, a batch at a time."""

from collections import Counter
from collections.abc import Iterator

import duckdb
import numpy as np
import pandas as pd
import pyarrow as pa

from lgd_pipeline import capital
from lgd_pipeline.core.model import rows_by_segment
from lgd_pipeline.errors import InputError
from lgd_pipeline.estimation.monitoring import Distribution
from lgd_pipeline.evidence import Evidence, Finding, NotAssessed
from lgd_pipeline.model import STAGES, Model
from lgd_pipeline.months import month_end_reached
from lgd_pipeline.steps import frames, parts
from lgd_pipeline.steps.run import Run
from lgd_pipeline.steps.step import step
from lgd_pipeline.threads import in_threads

CHECKS = {
    "portfolio_matches_the_ledger": "Portfolio and ledger agree on which accounts are in default.",
    "portfolio_is_within_the_model": "The portfolio's drivers hold only values seen in training.",
}
_MATCHES, _WITHIN = CHECKS
_DISAGREEMENTS = {
    "defaulted_not_in_ledger": (
        "is_defaulted and ledger_status is null",
        "defaulted exposures have no matching default in the ledger. They are aged from their own "
        "default date, with nothing recovered",
    ),
    "defaulted_but_closed": (
        "ledger_status in ('cured', 'repaid', 'sold')",
        "defaulted exposures are cured, repaid or sold in the ledger. They are weighted as "
        "defaulted",
    ),
    "performing_but_in_default": (
        "not is_defaulted and account_id in (select account_id from in_workout)",
        "performing exposures have an unfinished default in the ledger. They are weighted as "
        "performing",
    ),
}


@step("final_lgd", "pd_lgd_link", "defaulted_exposures", checks=capital.CHECKS | CHECKS)
def rwa(run: Run) -> Evidence:
    """Each exposure's LGD, floors and risk weight; the RWA bridge; residual-risk capital."""
    query, model = run.get(parts.QUERIES).get("portfolio"), run.get(parts.MODEL)
    run.put(parts.LIVE, None)
    if query is None:
        has_input = run.settings.inputs.portfolio is not None
        reason = (
            "No snapshot is dated by this date." if has_input else "There is no [inputs.portfolio]."
        )
        return Evidence(not_assessed=[NotAssessed("rwa", reason)], headline={"rwa": "not assessed"})
    defaulted = run.engine.read("select * from defaulted_exposures")
    in_workout = run.engine.read(
        "select account_id from workouts where rewind_months = 0 and status in ('open', 'expired')"
    )
    # Sorting the portfolio needs the room that the per-default frames take.
    run.forget()
    with run.local() as con:
        con.register("defaulted", defaulted)
        con.register("in_workout", in_workout)
        con.execute(
            f"""
            create temp view exposures as
            select *, months_in_default is not null as is_defaulted
            from ({query}) left join defaulted using (row_id)
            """
        )
        _refuse_unknown_segments(run, con, model)
        evidence = _disagreements(run, con)
        evidence.findings += _undated(run, con)
        batches = con.sql(
            "select * exclude (row_id, ledger_status) from exposures order by account_id"
        ).to_arrow_reader(frames.BATCH_ROWS)
        evidence.absorb(_assess(run, model, batches))
    return evidence


class _Tally:
    """What is kept of the exposures scored so far."""

    def __init__(self, run: Run, model: Model) -> None:
        gammas = {
            name: (part.calibration.gamma, part.calibration.optimal_gamma)
            for name, part in model.segments.items()
        }
        links = run.get(parts.LINKS)
        self.model, self.driver_kinds = model, run.get(parts.INPUTS).driver_kinds
        self.assessment = capital.Assessment(run.regulation, run.settings, gammas, links)
        self.live = Distribution({name: part.baseline for name, part in model.segments.items()})
        self.unseen: Counter[tuple[str, str, bool]] = Counter()

    def add(self, batch: pa.RecordBatch) -> pd.DataFrame:
        exposures = frames.to_frame(pa.Table.from_batches([batch]))
        segment, drivers = exposures["segment"], frames.name_drivers(exposures, self.driver_kinds)
        scores = _score(self.model, exposures, drivers)
        is_live = scores["is_scored"] & ~exposures["is_defaulted"]
        self.live.add(segment[is_live], scores["calibrated_lgd"][is_live], drivers[is_live])
        for name, rows in rows_by_segment(segment):
            if name in self.model.segments:
                core, own = self.model.segments[name].core, drivers.iloc[rows]
                self.unseen.update({(name, d, True): n for d, n in core.unseen(own).items()})
                self.unseen.update({(name, d, False): n for d, n in core.out_of_range(own).items()})
        return self.assessment.add(pd.concat([exposures, scores], axis=1))

    def absorb(self, other: "_Tally") -> None:
        self.assessment.absorb(other.assessment)
        self.live.absorb(other.live)
        self.unseen.update(other.unseen)


def _assess(run: Run, model: Model, batches: pa.RecordBatchReader) -> Evidence:
    def score(batch: pa.RecordBatch) -> tuple[_Tally, pd.DataFrame]:
        own = _Tally(run, model)
        return own, own.add(batch)

    total = _Tally(run, model)
    with frames.parquet_sink(run.path("rwa", "portfolio.parquet")) as write:
        for tally, rows in in_threads(score, batches, run.settings.engine.threads):
            total.absorb(tally)
            write(rows)
    run.put(parts.LIVE, [(*key, counts.tolist()) for key, counts in total.live.counts.items()])
    evidence = total.assessment.evidence()
    evidence.findings += _unseen_findings(total.unseen)
    return evidence


def _score(model: Model, exposures: pd.DataFrame, drivers: pd.DataFrame) -> pd.DataFrame:
    segment = exposures["segment"]
    is_scored = segment.isin(list(model.segments))
    scores = model.score_drivers(segment[is_scored], drivers[is_scored])
    scores = scores.set_axis(exposures.index[is_scored]).reindex(exposures.index)
    is_defaulted = is_scored & exposures["is_defaulted"]
    state = ["months_in_default", "has_recent_recovery", "recovered_share", "recovery_moment"]
    loans = pd.concat([exposures[state], scores[["bucket", "calibrated_lgd"]]], axis=1)
    in_default = model.score_defaulted(segment[is_defaulted], loans[is_defaulted])
    scores["elbe"] = np.nan
    scores.loc[is_defaulted, [*STAGES, "elbe"]] = in_default
    return scores.assign(bucket=scores["bucket"].astype("Int32"), is_scored=is_scored)


def _refuse_unknown_segments(run: Run, con: duckdb.DuckDBPyConnection, model: Model) -> None:
    if run.settings.capital.unknown_segments == "report":
        return
    locate, known = run.get(parts.INPUTS).tables["portfolio"].locate, list(model.segments)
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
                'inputs.portfolio.values, or set capital.unknown_segments = "report".'
                for segment, row_id, count in unknown
            )
        )


def _disagreements(run: Run, con: duckdb.DuckDBPyConnection) -> Evidence:
    evidence = Evidence()
    conditions = " or ".join(f"({condition})" for condition, _ in _DISAGREEMENTS.values())
    con.execute(
        "create temp table disagreeing as select row_id, account_id, default_date, ead, "
        f"ledger_status, is_defaulted from exposures where {conditions}"
    )
    for code, (condition, text) in _DISAGREEMENTS.items():
        rows = f"from disagreeing where {condition}"
        [(count, ead)] = con.execute(f"select count(*), sum(ead) {rows}").fetchall()
        if count:
            finding = Finding(
                code, f"{count:,} {text} (EAD {ead:,.0f}).", count=count, amount=ead, check=_MATCHES
            )
            sql = f"select row_id, account_id, default_date, ead, ledger_status {rows}"
            frames.report_rows(
                run, evidence, finding, "portfolio", sql, lambda q: con.sql(q).to_arrow_table()
            )
    return evidence


def _undated(run: Run, con: duckdb.DuckDBPyConnection) -> Iterator[Finding]:
    """A portfolio without snapshot dates is taken for the reporting date's, which it may not be."""
    found = run.get(parts.INPUTS)
    if "snapshot_date" in found.tables["portfolio"].headers:
        return
    [(last_default,)] = con.execute("select max(default_date) from exposures").fetchall()
    ledger_end = month_end_reached(found.last_flow_date or run.as_of)
    if max(ledger_end, last_default or run.as_of) > run.as_of:
        message = (
            "The portfolio has no snapshot_date, and the inputs run past the reporting date. If "
            f"it was taken later, this is not the RWA of {run.as_of}. Add that column."
        )
        yield Finding("portfolio_may_be_later", message, check=_MATCHES)


def _unseen_findings(unseen: Counter[tuple[str, str, bool]]) -> Iterator[Finding]:
    """Keyed by segment, driver, and whether the value is new rather than out of range."""
    for (segment, driver, is_new), count in sorted(unseen.items()):
        what = "a category or a gap that training never saw" if is_new else "a value out of range"
        yield Finding(
            "unseen_driver_values" if is_new else "driver_out_of_range",
            f"In {driver!r}, {count:,} exposures have {what}. The model's rule for such values "
            "scores them.",
            "warning" if is_new else "info",
            segment,
            count,
            check=_WITHIN,
        )
