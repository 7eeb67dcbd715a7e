"""The SQL that brings amounts into the reporting currency. docs/currencies.md gives the rule.

Each query adds to its rows a `factor` for their amounts, and `unpriced`: the currency and date of
a rate that the factor needs, and that is missing or stale. The factor is then empty, never 1.
"""

from dataclasses import dataclass
from datetime import date

from lgd_pipeline.ingest.sqltext import literal
from lgd_pipeline.settings import Settings


@dataclass(frozen=True)
class Exchange:
    settings: Settings
    as_of: date
    # The checked rates, which end at the reporting date.
    rates: str
    are_defaults_merged: bool

    @property
    def reporting(self) -> str:
        return literal(self.settings.currency.reporting or "")

    @property
    def prices(self) -> str:
        """What one unit of each currency is worth in the reporting currency."""
        is_direct = self.settings.currency.quote == "reporting_per_foreign"
        price = "rate / nominal" if is_direct else "nominal / rate"
        return f"SELECT currency, date, {price} AS price FROM ({self.rates})"

    def defaults(self, rows: str) -> str:
        """A merged default takes the rate of the one it continues, whose EAD its flows repay."""
        months = self.settings.workout.redefault_months
        moved = f"CAST(close_date + to_months({months:d}) AS DATE)"
        # As `merges_next_as` in default_records.sql.
        merges_before = (
            "CASE WHEN close_date IS NULL THEN DATE '9999-12-31' "
            "WHEN outcome <> 'cured' THEN close_date "
            f"WHEN close_date = last_day(close_date) THEN last_day({moved}) ELSE {moved} END"
        )
        account = "OVER (PARTITION BY account_id ORDER BY default_date, row_id)"
        linked = (
            f"SELECT *, {self.are_defaults_merged} "
            f"AND default_date < lag({merges_before}) {account} AS is_merged, "
            f"is_merged AND currency <> lag(currency) {account} AS changes_currency FROM ({rows})"
        )
        opened = (
            f"SELECT *, max(CASE WHEN is_merged IS NOT true THEN default_date END) {account} "
            f"AS opened FROM ({linked})"
        )
        priced = self._priced(opened, "currency", "opened", "factor")
        return f"SELECT *, factor_gap AS unpriced FROM ({priced})"

    def cashflows(self, rows: str, defaults: str, has_currency: bool) -> str:
        """`defaults` is the result of the method of that name."""
        # The first default also prices the flows before it, which only the reconciliation sums.
        owners = (
            "SELECT account_id, default_date, currency, factor, CASE WHEN row_number() OVER "
            "(PARTITION BY account_id ORDER BY default_date) = 1 THEN DATE '0001-01-01' "
            f"ELSE default_date END AS owns_from FROM ({self._used(defaults)})"
        )
        owned = (
            "SELECT t.*, d.currency AS owed_in, d.factor AS owed_factor, "
            "t.date >= d.default_date AS is_in_default "
            f"FROM ({rows}) AS t ASOF LEFT JOIN ({owners}) AS d "
            "ON t.account_id = d.account_id AND t.date >= d.owns_from"
        )
        if not has_currency:
            return f"SELECT *, owed_factor AS factor, NULL::VARCHAR AS unpriced FROM ({owned})"
        priced = self._priced(owned, "currency", "date", "paid")
        priced = self._priced(priced, "owed_in", "date", "owed")
        return (
            "SELECT *, CASE WHEN owed_in IS NULL THEN paid "
            "WHEN currency = owed_in THEN owed_factor ELSE paid / owed * owed_factor END "
            "AS factor, CASE WHEN is_in_default AND currency <> owed_in "
            f"THEN coalesce(paid_gap, owed_gap) END AS unpriced FROM ({priced})"
        )

    def portfolio(self, rows: str, defaults: str) -> str:
        """`revaluation` takes the ledger's balance of a defaulted exposure to today's rate."""
        today = f"DATE '{self.as_of}'"
        latest = (
            f"SELECT account_id, currency, factor FROM ({self._used(defaults)}) "
            "QUALIFY row_number() OVER (PARTITION BY account_id ORDER BY default_date DESC) = 1"
        )
        owned = (
            f"SELECT t.*, d.currency AS owed_in, d.factor AS owed_factor FROM ({rows}) AS t "
            f"LEFT JOIN ({latest}) AS d ON t.account_id = d.account_id "
            f"AND t.default_date <= {today}"
        )
        priced = self._priced(owned, "currency", today, "factor")
        return (
            "SELECT *, CASE WHEN owed_in IS NULL THEN 1e0 ELSE owed / owed_factor END "
            "AS revaluation, coalesce(factor_gap, owed_gap) AS unpriced "
            f"FROM ({self._priced(priced, 'owed_in', today, 'owed')})"
        )

    def _used(self, defaults: str) -> str:
        is_used = f"NOT is_set_aside AND default_date <= DATE '{self.as_of}'"
        return f"SELECT * FROM ({defaults}) WHERE {is_used}"

    def _priced(self, rows: str, currency: str, day: str, name: str) -> str:
        """Adds the currency's price on the day as `name`, or else what is lacking as `name_gap`."""
        age = self.settings.currency.max_rate_age_days
        return (
            f"SELECT t.* EXCLUDE (wanted, wanted_on), CASE WHEN wanted = {self.reporting} THEN 1e0 "
            f"WHEN wanted_on - p.date <= {age:d} THEN p.price END AS {name}, "
            f"CASE WHEN {name} IS NULL THEN wanted || ' on ' || wanted_on END AS {name}_gap "
            f"FROM (SELECT *, {currency} AS wanted, {day} AS wanted_on FROM ({rows})) AS t "
            f"ASOF LEFT JOIN ({self.prices}) AS p ON wanted = p.currency AND wanted_on >= p.date"
        )
