"""What is worth saying about an input as a whole, though no row of it is wrong."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date

from duckdb import DuckDBPyConnection

from lgd_pipeline.evidence import Evidence, Finding, NotAssessed
from lgd_pipeline.ingest.names import normalise
from lgd_pipeline.ingest.records import TypedInput, note
from lgd_pipeline.ingest.sqltext import aggregate, shown
from lgd_pipeline.settings.quality import QualitySettings


def observe_defaults(
    con: DuckDBPyConnection, rows: str, table: TypedInput, drivers: Mapping[str, str]
) -> list[Finding]:
    findings = []
    if "outcome" not in table.headers:
        message = "The defaults have no outcome column, so none counts as cured, repaid or sold."
        findings.append(note("no_outcomes", message, is_warning=True))
    counts = {driver: f"count(driver_{i})" for i, driver in enumerate(drivers)}
    filled = aggregate(con, rows, {None: "count(*)"} | counts)
    findings += [
        note("empty_driver", f"The driver {shown(driver)} is empty throughout.", is_warning=True)
        for driver in drivers
        if filled[None] and not filled[driver]
    ]
    alike = defaultdict(list)
    segments = f"SELECT DISTINCT segment FROM ({rows}) WHERE segment IS NOT NULL ORDER BY 1"
    for (segment,) in con.execute(segments).fetchall():
        alike[normalise(segment)].append(shown(segment))
    return findings + [
        note(
            "similar_segments",
            f"{' and '.join(names)} are separate segments. If they are one, map them to one name "
            "with values.segment under [inputs.defaults].",
            is_warning=True,
        )
        for names in alike.values()
        if len(names) > 1
    ]


def observe_macro(con: DuckDBPyConnection, rows: str) -> list[Finding]:
    found = con.execute(
        "SELECT factor, date_diff('month', min(date), max(date)) // min(period_months) + 1 "
        f"- count(DISTINCT date) AS gaps FROM ({rows}) GROUP BY factor HAVING gaps > 0 ORDER BY 1"
    ).fetchall()
    return [
        note("macro_gaps", f"The factor {shown(factor)} lacks {gaps:,} period(s).", gaps, True)
        for factor, gaps in found
    ]


def latest_snapshot(
    con: DuckDBPyConnection,
    table: TypedInput,
    quality: QualitySettings,
    as_of: date,
    evidence: Evidence,
) -> str | None:
    """A query for the exposures of the reporting date, or None if there are none."""
    snapshots = f"SELECT snapshot_date, count(*) FROM ({table.query}) GROUP BY snapshot_date"
    found = [row for row in con.execute(snapshots).fetchall() if (row[0] or as_of) <= as_of]
    # Not a finding: those must be the same whether or not the files go on past the date.
    evidence.headline["later_portfolio_rows"] = table.rows - sum(count for _, count in found)
    if not found:
        reason = f"The portfolio has no snapshot on or before {as_of}."
        evidence.not_assessed.append(NotAssessed("capital", reason))
        return None
    counts = {day: count for day, count in found if day is not None}
    if not counts:
        if "snapshot_date" not in table.headers:
            message = "The portfolio has no snapshot_date, so it is taken as of the reporting date."
            evidence.findings.append(note("undated_snapshot", message))
        return (
            table.query
            if "snapshot_date" not in table.headers
            else (f"SELECT * FROM ({table.query}) WHERE snapshot_date IS NULL")
        )
    latest = max(counts)
    age_months = 12 * (as_of.year - latest.year) + as_of.month - latest.month
    if age_months > quality.max_snapshot_age_months:
        message = f"The latest portfolio snapshot is of {latest}, {age_months} month(s) earlier."
        evidence.findings.append(note("stale_snapshot", message, counts[latest], is_warning=True))
    if earlier := sum(counts.values()) - counts[latest]:
        message = (
            f"{earlier:,} portfolio row(s) belong to snapshots before {latest} and are not used."
        )
        evidence.findings.append(note("earlier_snapshots", message, earlier))
    # Undated rows stay, for the rule that refuses them.
    return f"SELECT * FROM ({table.query}) WHERE coalesce(snapshot_date = DATE '{latest}', true)"
