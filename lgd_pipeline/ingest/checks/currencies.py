"""Converts the checked inputs to one currency, or refuses them if they cannot be."""

from collections.abc import Callable

from lgd_pipeline.ingest.catalogue import INPUTS
from lgd_pipeline.ingest.checks.checker import Checker
from lgd_pipeline.ingest.checks.exchange import Exchange
from lgd_pipeline.ingest.checks.ledger import FINITE_AMOUNT
from lgd_pipeline.ingest.default_totals import is_lgd_given, total_columns
from lgd_pipeline.ingest.findings import note
from lgd_pipeline.ingest.inputs.cashflows import IGNORE
from lgd_pipeline.ingest.rules.queries import first_row
from lgd_pipeline.ingest.rules.rule import Rule, find_breaches
from lgd_pipeline.ingest.sqltext import shown

_WITH_AMOUNTS = ("defaults", "cashflows", "portfolio")
_MERGED_CURRENCIES = Rule(
    "merged_currencies",
    "currency",
    "changes_currency",
    "the default is merged into an earlier one in another currency",
    "State both defaults in the currency of the first.",
)


def check_currencies(checker: Checker, fetch: Callable[[str], str]) -> None:
    """Replaces the checked queries. `fetch` makes a query on the ledger one that DuckDB can run."""
    tables, queries = checker.inputs.tables, checker.result.queries
    names = [name for name in _WITH_AMOUNTS if name in queries]
    labelled = [name for name in names if "currency" in tables[name].headers]
    if "exchange_rates" not in tables:
        _require_one_currency(checker, labelled, fetch)
    elif "defaults" in queries and _can_convert(checker):
        _convert(checker, names, labelled)
    # From here on there is one currency, and the store's tables are the same for every book.
    for name in labelled:
        without = "EXCEPT" if tables[name].is_on_cluster else "EXCLUDE"
        queries[name] = f"SELECT * {without} (currency) FROM ({queries[name]}) AS t"


def _is_used(checker: Checker, name: str) -> str:
    as_of = f"DATE '{checker.as_of}'"
    return {
        "defaults": f"NOT is_set_aside AND default_date <= {as_of}",
        "cashflows": f"NOT is_set_aside AND date <= {as_of} AND kind <> '{IGNORE}'",
    }.get(name, "true")


def _require_one_currency(
    checker: Checker, labelled: list[str], fetch: Callable[[str], str]
) -> None:
    queries, reporting = checker.result.queries, checker.settings.currency.reporting
    # By input and currency, the first row and the count. None stands for an empty cell.
    first: dict[tuple[str, str | None], tuple[int, int]] = {}
    for name in labelled:
        rows = (
            "SELECT account_id, currency, min(row_id) AS row_id, count(*) AS n "
            f"FROM ({queries[name]}) AS t WHERE {_is_used(checker, name)} "
            "GROUP BY account_id, currency"
        )
        if name == "cashflows":
            rows = fetch(rows)
        if name == "cashflows" and "defaults" in queries:
            defaulted = f"SELECT account_id FROM ({queries['defaults']})"
            rows = f"SELECT * FROM ({rows}) WHERE account_id IN ({defaulted})"
        found = f"SELECT currency, min(row_id), sum(n) FROM ({rows}) GROUP BY 1 ORDER BY 3 DESC, 2"
        for currency, row_id, count in checker.con.execute(found).fetchall():
            first[name, currency] = row_id, count
    usual = reporting or next((currency for _, currency in first if currency), None)
    for (name, currency), (row_id, count) in first.items():
        if currency == usual:
            continue
        table = checker.inputs.tables[name]
        fault, remedy = "have no currency", "Fill it in."
        if currency:
            fault = f"are in {shown(currency)}"
            remedy = (
                "Amounts in several currencies cannot be added up. Add [inputs.exchange_rates], "
                "with the columns date, currency and rate."
            )
        checker.problems.append(
            f"{table.locate(row_id)}, column {shown(table.headers['currency'])}: {count:,} row(s) "
            f"{fault}, and the book is in {shown(usual)}. {remedy} If the amounts are already in "
            f'one currency, set columns.currency to "" under '
            f"[inputs.{checker.context(name).source_name}]."
        )


def _can_convert(checker: Checker) -> bool:
    settings, tables, problems = checker.settings, checker.inputs.tables, checker.problems
    if not (settings.currency.reporting and settings.currency.quote):
        problems.append(
            f"{settings.file}: [inputs.exchange_rates] needs two settings under [currency]: "
            'reporting, such as "EUR", and quote. At 4.3 zloty to the euro, that is quote = '
            '"foreign_per_reporting" if the rate of PLN reads 4.3, and "reporting_per_foreign" '
            "if it reads 0.2326."
        )
    if not any("currency" in tables[name].headers for name in _WITH_AMOUNTS if name in tables):
        problems.append(
            f"{tables['defaults'].files[0].path}: there are exchange rates, but no input has a "
            "column currency. Map it with columns.currency, or remove [inputs.exchange_rates]."
        )
    if "cashflows" in tables and tables["cashflows"].is_on_cluster:
        problems.append(
            f"{tables['cashflows'].files[0].path}: [inputs.exchange_rates] cannot convert a "
            'ledger that the cluster reads. Give it as CSV, or set name = "duckdb" under [engine].'
        )
    # Rows with other faults would only add false ones here.
    return not (problems or checker.faults)


def _convert(checker: Checker, names: list[str], labelled: list[str]) -> None:
    queries, totals = checker.result.queries, checker.result.totals
    are_merged = not is_lgd_given(checker.inputs.tables["defaults"], checker.settings)
    exchange = Exchange(checker.settings, checker.as_of, queries["exchange_rates"], are_merged)

    def with_currency(name: str) -> str:
        assumed = "" if name in labelled else f", {exchange.reporting} AS currency"
        return f"SELECT *{assumed} FROM ({queries[name]})"

    priced = {"defaults": (defaults := exchange.defaults(with_currency("defaults")))}
    if "cashflows" in names:
        has_currency = "cashflows" in labelled
        priced["cashflows"] = exchange.cashflows(queries["cashflows"], defaults, has_currency)
    if "portfolio" in names:
        priced["portfolio"] = exchange.portfolio(with_currency("portfolio"), defaults)
    for name, rows in priced.items():
        used = f"SELECT * FROM ({rows}) WHERE {_is_used(checker, name)}"
        rules = _rules(checker, name, name in labelled)
        checker.faults += find_breaches(checker.run, name, used, rules)[1]
        queries[name] = _converted(checker, name, rows)
        if name in totals:
            # The count stays the one from before, so a join that lost or doubled a row is caught.
            amount = f"coalesce(fsum({'ead' if name == 'defaults' else FINITE_AMOUNT}), 0)"
            total = first_row(checker.run, queries[name], {"total": amount})["total"]
            totals[name] = totals[name][0], total
    _report(checker, exchange, [name for name in names if name not in labelled])


def _rules(checker: Checker, name: str, is_labelled: bool) -> list[Rule]:
    rates = checker.inputs.tables["exchange_rates"].files[0].path
    age = checker.settings.currency.max_rate_age_days
    unpriced = Rule(
        "no_exchange_rate",
        "currency",
        "unpriced IS NOT NULL",
        f"no exchange rate on that date or in the {age} days before",
        f"Add it to {rates}, or raise max_rate_age_days under [currency].",
        value="unpriced",
    )
    is_empty = "currency IS NULL" + (" AND is_in_default" if name == "cashflows" else "")
    empty = Rule("missing_currency", "currency", is_empty, "empty", "Fill it in.")
    rules = [unpriced, empty] if is_labelled else [unpriced]
    return [*rules, _MERGED_CURRENCIES] if name == "defaults" else rules


def _converted(checker: Checker, name: str, priced: str) -> str:
    declared = INPUTS[name].columns + total_columns(drivers=())
    money = {column.name for column in declared if column.type == "money"}
    columns = [
        f"{column} * factor AS {column}" if column in money else column
        for column in checker.con.sql(checker.result.queries[name]).columns
    ]
    columns += ["revaluation"] if name == "portfolio" else []
    order = "" if name == "cashflows" else " ORDER BY row_id"
    return f"SELECT {', '.join(columns)} FROM ({priced}){order}"


def _report(checker: Checker, exchange: Exchange, unlabelled: list[str]) -> None:
    """Spells out the latest rates, so that one that is upside down can be seen."""
    reporting, tables = checker.settings.currency.reporting, checker.inputs.tables
    seen = " UNION ".join(
        f"SELECT currency FROM ({checker.result.queries[name]}) WHERE {_is_used(checker, name)}"
        for name in _WITH_AMOUNTS
        if name in checker.result.queries and name not in unlabelled
    )
    latest = checker.con.execute(
        f"SELECT currency, arg_max(price, date), max(date) FROM ({exchange.prices}) "
        f"WHERE currency <> {exchange.reporting} AND currency IN ({seen or 'NULL'}) "
        "GROUP BY currency ORDER BY currency"
    ).fetchall()
    quotes = "".join(f" On {day}, 1 {code} is {x:.6g} {reporting}." for code, x, day in latest)
    findings = checker.evidence.findings
    findings.append(note("currencies_converted", f"Amounts are in {reporting}.{quotes}"))
    for name in unlabelled:
        if name == "cashflows" and tables[name].is_derived:
            continue
        assumed = "the currency of their default" if name == "cashflows" else reporting
        message = (
            f"{tables[name].files[0].path} has no column currency, so its amounts are taken to "
            f"be in {assumed}. Add the column to confirm that."
        )
        findings.append(note("currency_assumed", message, is_warning=True))
