"""Turns a ledger of totals to date into the cash flows between them."""

from lgd_pipeline.errors import InputError
from lgd_pipeline.ingest.inputs.cashflows import IGNORE, KINDS
from lgd_pipeline.ingest.typed_inputs import TypedInput
from lgd_pipeline.settings.inputs import Source

# A total that keeps this share of the one before fell by a reversal. Below it, it may have reset.
_LEAST_KEPT_SHARE = 0.5


def flows_between(ledger: TypedInput, defaults: TypedInput, source: Source) -> str:
    """The ledger's rows with differences for amounts, and the `total` and any `doubt` of each.

    A difference looks only back, so one query serves every reporting date. The rules for the
    doubts are in `inputs/cashflows.py`.
    """
    if source.signs != "by_kind" and ledger.headers.keys().isdisjoint(("kind", *KINDS)):
        raise InputError(
            f'{ledger.files[0].path}: with signs = "{source.signs}" and no column kind, a total '
            "to date nets recoveries and costs, which cannot be told apart again. Give a total "
            "for each kind, or remove signs under [inputs.cashflows] if all are recoveries."
        )
    is_total = (
        "coalesce(unreadable IS NULL AND account_id IS NOT NULL AND date IS NOT NULL "
        f"AND amount IS NOT NULL AND kind <> '{IGNORE}', false)"
    )
    starts = (
        "SELECT account_id, default_date, max(close_date) AS close_date "
        f"FROM ({defaults.query}) WHERE default_date IS NOT NULL GROUP BY ALL"
    )
    placed = (
        "SELECT t.*, d.default_date AS episode, d.close_date "
        f"FROM (SELECT * FROM ledger WHERE {is_total}) AS t ASOF LEFT JOIN ({starts}) AS d "
        "ON t.account_id = d.account_id AND t.date >= d.default_date"
    )
    currency = "upper(currency)" if "currency" in ledger.headers else "NULL"
    paired = (
        "SELECT *, amount AS total, lag(amount, 1, 0) OVER series AS before, "
        "lag(date) OVER series AS date_before, lag(episode) OVER series AS episode_before, "
        f"lag({currency}) OVER series <> {currency} AS is_other_currency, "
        # Months counted from a default have a total of their own for each default.
        "counted_from IS NULL AND episode IS DISTINCT FROM episode_before AS is_new_default, "
        "abs(total) < abs(before) OR total * before < 0 AS has_fallen "
        f"FROM ({placed}) "
        "WINDOW series AS (PARTITION BY account_id, kind, counted_from ORDER BY date, row_id)"
    )
    is_wide = source.layout == "wide"
    # A total that runs into a first default carries on, unless others are seen to restart there.
    restarts_at_first = (
        "SELECT bool_or(is_new_default AND has_fallen AND episode_before IS NULL) FROM paired"
    )
    doubt = f"""CASE
        WHEN date = date_before THEN 'same_date'
        WHEN is_other_currency THEN 'currency'
        WHEN is_new_default AND has_fallen THEN NULL
        WHEN is_new_default AND before <> 0 AND (total <> before OR date > episode)
            AND (episode_before IS NOT NULL OR ({restarts_at_first})) THEN 'new_default'
        WHEN has_fallen AND total / before < {_LEAST_KEPT_SHARE} THEN 'reset'
        WHEN has_fallen THEN 'reversal'
        WHEN {is_wide} AND total <> before AND date_diff('month', date_before, date) > 1 THEN 'gap'
    END"""
    flow = "CASE WHEN is_new_default AND has_fallen THEN total ELSE total - before END"
    columns = "row_id, account_id, date, kind, transaction_id, unreadable"
    columns += ", currency" if "currency" in ledger.headers else ""
    # A wide file may carry a total on into months yet to come, but not into a default's closure.
    is_kept = (
        f"NOT {is_wide} OR flow <> 0 OR doubt NOTNULL OR last_day(date) = last_day(close_date)"
    )
    return (
        f"WITH ledger AS ({ledger.query}), paired AS ({paired}) "
        f"SELECT {columns}, flow AS amount, total, doubt "
        f"FROM (SELECT *, {flow} AS flow, {doubt} AS doubt FROM paired) WHERE {is_kept} "
        f"UNION ALL SELECT {columns}, amount, amount, NULL FROM ledger WHERE NOT {is_total} "
        "ORDER BY row_id"
    )
