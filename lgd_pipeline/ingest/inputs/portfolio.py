"""The portfolio: one row per exposure and snapshot date."""

from lgd_pipeline.evidence import NotAssessed
from lgd_pipeline.ingest.findings import note
from lgd_pipeline.ingest.rules.common import (
    above_one,
    duplicates,
    missing,
    missing_segment,
    negative,
    percent_remedy,
    unknown_word,
)
from lgd_pipeline.ingest.rules.rule import Rule
from lgd_pipeline.ingest.schema.column import Column
from lgd_pipeline.ingest.schema.common_columns import (
    ACCOUNT_ID,
    CURRENCY,
    DEFAULT_DATE,
    EAD,
    FINANCIAL_COLLATERAL,
    SEGMENT_OR_ALL,
)
from lgd_pipeline.ingest.schema.declaration import CheckContext, InputDeclaration
from lgd_pipeline.months import months_between

_CLASS_WORDS = {
    "mortgage": "mortgages, residential mortgage, ипотека",
    "qrre": "credit card, cards, revolving, кредитная карта, карты",
    "other_retail": "retail, consumer, прочая розница, розница",
    "corporate": "corporates, корпоративный",
}
_COLLATERAL_WORDS = {
    "financial": "cash, securities, финансовое",
    "receivables": "account receivable, дебиторская задолженность",
    "property": "real estate, недвижимость",
    "other_physical": "equipment, vehicle, оборудование, транспорт",
}
EXPOSURE_CLASSES = tuple(_CLASS_WORDS)
COLLATERAL_TYPES = tuple(_COLLATERAL_WORDS)

_COLUMNS = (
    ACCOUNT_ID,
    EAD,
    Column(
        "pd",
        "rate",
        is_required=True,
        synonyms="probability of default, pd 12m, вероятность дефолта",
    ),
    Column(
        "exposure_class",
        "word",
        is_required=True,
        synonyms="asset class, basel class, class, класс требований, класс активов, класс",
        words=_CLASS_WORDS,
    ),
    SEGMENT_OR_ALL,
    Column(
        "snapshot_date",
        "date",
        synonyms="reporting date, report date, as of, as of date, snapshot, date, "
        "отчетная дата, дата среза, дата",
    ),
    DEFAULT_DATE,
    Column("current_lgd", "rate", synonyms="lgd, текущий lgd"),
    Column("current_elbe", "rate", synonyms="elbe, текущий elbe"),
    Column("maturity_years", "number", synonyms="maturity, remaining maturity, срок до погашения"),
    Column("turnover_eur_m", "number", synonyms="turnover, выручка"),
    Column("is_revolver", "flag", synonyms="revolver"),
    Column("is_large_financial", "flag", synonyms="large financial"),
    Column("is_financial_institution", "flag", synonyms="financial institution"),
    FINANCIAL_COLLATERAL,
    Column(
        "collateral_type",
        "word",
        synonyms="type of collateral, тип обеспечения, вид обеспечения, тип залога",
        words=_COLLATERAL_WORDS,
    ),
    Column(
        "collateral_value",
        "money",
        synonyms="collateral amount, стоимость обеспечения, стоимость залога",
    ),
    CURRENCY,
)

# No performing book averages this PD, but one typed in percent with every value under 1 does.
_PERCENT_LIKE_MEDIAN_PD = 0.3
_PERCENT_LIKE_MIN_ROWS = 20
_MAX_LGD = 3


def _latest_snapshot(context: CheckContext) -> str | None:
    """A query for the exposures of the reporting date, or None if there are none."""
    con, table, as_of, evidence = context.con, context.table, context.as_of, context.evidence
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
        if "snapshot_date" in table.headers:
            return f"SELECT * FROM ({table.query}) WHERE snapshot_date IS NULL"
        message = "The portfolio has no snapshot_date, so it is taken as of the reporting date."
        evidence.findings.append(note("undated_snapshot", message))
        return table.query
    latest = max(counts)
    age_months = months_between(latest, as_of)
    if age_months > context.settings.quality.max_snapshot_age_months:
        message = f"The latest portfolio snapshot is of {latest}, {age_months} month(s) earlier."
        evidence.findings.append(note("stale_snapshot", message, counts[latest], is_warning=True))
    if earlier := sum(counts.values()) - counts[latest]:
        message = (
            f"{earlier:,} portfolio row(s) belong to snapshots before {latest} and are not used."
        )
        evidence.findings.append(note("earlier_snapshots", message, earlier))
    # Undated rows stay, for the rule that refuses them.
    return f"SELECT * FROM ({table.query}) WHERE coalesce(snapshot_date = DATE '{latest}', true)"


def _certain_default(context: CheckContext) -> Rule:
    fault, remedy = "no default_date", "Give the default date"
    if context.table.is_derived:
        fault = "the account performs by the rules under [default]"
        remedy = "Flag it in is_default or is_unlikely_to_pay"
    return Rule(
        "pd_one_without_default",
        "pd",
        "pd = 1 AND default_date IS NULL",
        f"a PD of 1, but {fault}",
        f"{remedy}, or give the PD of a performing exposure.",
    )


def _defaults_later(context: CheckContext) -> Rule:
    """An exposure that performs on the reporting date, but has no PD of that time."""
    as_of = context.as_of
    remedy = (
        "Correct the date, or give the PD that the exposure had in the snapshot."
        if "snapshot_date" in context.table.headers
        else "The portfolio has no snapshot_date and was taken later. Give the portfolio of "
        f"{as_of}, run the date on which it was taken, or remove [inputs.portfolio] to estimate "
        "LGD without RWA."
    )
    return Rule(
        "default_after_reporting_date",
        "default_date",
        f"coalesce(pd, 1) = 1 AND default_date > DATE '{as_of}'",
        f"after the reporting date {as_of}, on an exposure that already has a PD of 1 or none",
        remedy,
    )


def _rules(context: CheckContext, rows: str) -> list[Rule]:
    run, table, as_of = context.run, context.table, context.as_of
    is_performing = f"coalesce(default_date > DATE '{as_of}', true)"
    rules = [
        missing("account_id", "account"),
        missing("ead"),
        missing("exposure_class"),
        missing("pd", when="default_date IS NULL"),
        *([missing("snapshot_date")] if "snapshot_date" in table.headers else []),
        *missing_segment(table),
        *map(negative, ("ead", "pd", "current_lgd", "maturity_years", "turnover_eur_m")),
        *map(negative, ("current_elbe", "financial_collateral", "collateral_value")),
        above_one(context.source_name, "pd"),
        _certain_default(context),
        _defaults_later(context),
        unknown_word(context.source_name, "exposure_class", EXPOSURE_CLASSES),
        unknown_word(context.source_name, "collateral_type", COLLATERAL_TYPES),
        *duplicates(
            run, rows, "duplicate_exposure", "account_id", "the account is in the snapshot twice"
        ),
    ]
    for name in ("lgd", "elbe"):
        if (column := f"current_{name}") not in table.known_units:
            remedy = percent_remedy(context.source_name, column) + "."
            condition = f"{column} > {_MAX_LGD}"
            rules.append(Rule(f"{name}_in_percent", column, condition, f"above {_MAX_LGD}", remedy))
    if "pd" not in table.known_units:
        is_high = f"pd > {_PERCENT_LIKE_MEDIAN_PD}"
        looks_like_percent = run(
            f"SELECT count(*) >= {_PERCENT_LIKE_MIN_ROWS} AND max(pd) <= 1 AND "
            f"2 * count_if({is_high}) > count(*) FROM ({rows}) WHERE pd < 1 AND {is_performing}"
        )
        if looks_like_percent.column(0)[0].as_py():
            fault = f"most performing exposures have a PD above {_PERCENT_LIKE_MEDIAN_PD:.0%}"
            remedy = f'{percent_remedy(context.source_name, "pd")}; if not, set it to "fraction".'
            rules.append(
                Rule("pd_in_percent", "pd", f"{is_high} AND {is_performing}", fault, remedy)
            )
    return rules


INPUT = InputDeclaration(
    columns=_COLUMNS,
    has_user_columns=True,
    file_name_pattern="portfolio|exposure|портфел",
    file_name_rank=4,
    usable_rows=_latest_snapshot,
    rules=_rules,
)
