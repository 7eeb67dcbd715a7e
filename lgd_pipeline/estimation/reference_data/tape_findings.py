"""The defaults that a tape shows only in part."""

from collections.abc import Callable, Iterator
from datetime import date

import pyarrow as pa

from lgd_pipeline.estimation.reference_data.tape_outputs import TAPE_IS_WHOLE
from lgd_pipeline.evidence import Finding, ListedFinding

_DEFAULTS = "select row_id, account_id, default_date as date, ead as balance from tape_defaults"
_MONTHS = "select row_id, account_id, month_end as date, balance from tape_states"
# The months of each merged default, up to the last whose flows count.
_IN_WORKOUT = (
    "tape_states as tape inner join workouts on tape.account_id = workouts.account_id "
    "and workouts.rewind_months = 0 "
    "and tape.month_end between workouts.default_date and workouts.last_flow_day"
)
_FOLLOWS_A_ROW = "last_day(previous_month_end + 1) = month_end"
# Of the EAD. Fees, and interest that the tape does not show, move a balance by less in a month.
_UNEXPLAINED_SHARE = 0.1


def _unexplained(amount: str, total: str) -> str:
    """The defaults whose flows miss a move of the balance, each with its worst month.

    `total` makes one figure of the months' `amount`. A gap has its own finding.
    """
    months = (
        "select workouts.workout_id, workouts.ead, tape.row_id, tape.account_id, tape.month_end, "
        f"{amount} as amount from {_IN_WORKOUT} cross join tape_parameters "
        "where flow_source = 'paid' and tape.month_end > workouts.default_date "
        f"and previous_balance > 0 and {_FOLLOWS_A_ROW}"
    )
    return (
        "select row_id, account_id, month_end as date, round(total, 2) as balance "
        "from (select *, "
        f"{total}(amount) over (partition by workout_id) as total, "
        "row_number() over (partition by workout_id order by amount desc, month_end) as place "
        f"from ({months}) m) w where place = 1 and total > {_UNEXPLAINED_SHARE:e} * ead"
    )


# By code: the rows, whether it is a warning, and what is said after their count.
_DOUBTS = {
    "defaults_without_date": (
        f"{_DEFAULTS} where left_out_reason = 'no_default_date'",
        False,
        "account(s) are in default in their first row (balance {amount:,.0f}). The date of that "
        "default is not known, so it is left out.",
    ),
    "defaults_without_exposure": (
        f"{_DEFAULTS} where left_out_reason = 'no_exposure'",
        True,
        "default(s) start with a write-off, and nothing was owed the month before. They have no "
        "EAD, so they and their losses are left out.",
    ),
    "write_offs_outside_defaults": (
        "select row_id, account_id, month_end as date, written_off as balance from tape_states "
        "where written_off > 0 and triggered_month is null",
        True,
        "write-off(s) of {amount:,.0f} in all fall in a month that starts and ends with nothing "
        "owed. They belong to no default, so they are in no LGD.",
    ),
    "defaults_left_tape": (
        f"{_MONTHS} where ends_as = 'left_tape'",
        True,
        "account(s) leave the tape in default, with a balance (together {amount:,.0f}). They count "
        "as written off, and are flagged. If they were repaid, sold or renumbered, add a last row "
        "that says so.",
    ),
    "default_months_missing": (
        "select tape.row_id, tape.account_id, month_end as date, balance "
        f"from {_IN_WORKOUT} where next_month > month_number + 1 and balance > 0 "
        "and (month_end < last_flow_day or status <> 'cured')",
        True,
        "time(s) a month is missing within a default. Its state is carried over. Where the flows "
        "are the tape's, that month's payments are lost; where they come from balances, its "
        "write-off counts as a recovery.",
    ),
    "balance_falls_unexplained": (
        _unexplained(
            "previous_balance + interest_charged + drawn - greatest(paid, 0) - written_off "
            "- balance",
            "sum",
        ),
        True,
        "default(s) have a balance that falls by more than was paid or written off (together "
        "{amount:,.0f}). That counts as lost. If it was received, as a payoff or from the sale of "
        "collateral, add it to paid; if not, to written_off.",
    ),
    "balance_rises_unexplained": (
        _unexplained(
            "balance - previous_balance - interest_charged - drawn + least(paid, 0)", "max"
        ),
        True,
        "default(s) have a month in which the balance rises by over a tenth of EAD with nothing "
        "drawn or charged (together {amount:,.0f}). If that was new lending, LGD is understated: "
        "give it in drawn. Give interest and fees in interest_charged.",
    ),
    "defaults_after_zero_balance": (
        f"{_MONTHS} where starts_default and default_trigger = 'past_due' "
        f"and previous_balance <= 0 and written_off <= 0 and {_FOLLOWS_A_ROW}",
        True,
        "default(s) are past due a month after the account owed nothing (balance {amount:,.0f}). "
        "If that balance of 0 is an error or was reversed, one default counts as two, and the "
        "first as closed. Correct that month's row.",
    ),
    "outcome_with_balance": (
        f"{_MONTHS} where triggered_month is not null and balance > 0 and ends_as is null "
        "and outcome in ('written_off', 'sold', 'repaid')",
        True,
        "month(s) in default have an outcome, but a balance above 0. The default stays open until "
        "the balance is 0. If it has ended, give the balance as 0 and the amount written off.",
    ),
    "loss_without_amount": (
        "select row_id, account_id, month_end as date, previous_balance as balance "
        "from tape_states cross join tape_parameters where flow_source = 'balances' "
        "and ends_as = 'repaid' and outcome in ('written_off', 'sold') and previous_balance > 0",
        True,
        "default(s) end as written off or sold, with no amount written off. Recoveries are the "
        "fall of the balance, so all of the {amount:,.0f} owed counts as recovered. Give the loss "
        "in written_off.",
    ),
    "write_offs_without_default": (
        "select min(tape.row_id) as row_id, tape.account_id, min(tape.month_end) as date, "
        "min_by(tape.balance, tape.row_id) as balance from stg_snapshots as tape "
        "anti join (select account_id from tape_defaults where outcome in ('written_off', 'open')) "
        "as lost on tape.account_id = lost.account_id "
        "where tape.outcome = 'written_off' and tape.left_out_reason is null "
        "group by tape.account_id",
        True,
        "account(s) have the outcome written_off, but no default that ends so. An outcome starts "
        "no default and changes none that has closed. Give the amount in written_off, in the "
        "month that the balance falls.",
    ),
}


def doubtful_months(read: Callable[[str], pa.Table]) -> Iterator[ListedFinding]:
    """`read` queries the dbt models."""
    for code, (rows, is_warning, text) in _DOUBTS.items():
        [found] = read(f"select count(*) as n, sum(balance) as total from ({rows}) t").to_pylist()
        if found["n"]:
            finding = Finding(
                code,
                f"{found['n']:,} {text.format(amount=found['total'])}",
                "warning" if is_warning else "info",
                count=found["n"],
                amount=round(found["total"], 6),
                check=TAPE_IS_WHOLE.name,
            )
            yield ListedFinding(finding, "snapshots", rows)


def check_end(last_month_end: date, as_of: date) -> Iterator[Finding]:
    if last_month_end < as_of:
        message = (
            f"The tape ends in {last_month_end:%Y-%m}, short of the reporting date. Later defaults "
            "are not known, and later months of open ones are forecast."
        )
        yield Finding("tape_ends_early", message, check=TAPE_IS_WHOLE.name)
