"""Ledgers with a planted truth. Nothing here imports the product's estimators.

Everything is estimated per segment, so one run of a book with a segment per seed gives as many
independent trials as it has segments.
"""

import numpy as np
import pandas as pd

AS_OF = "2024-12-31"
DOWNTURNS = [["2015-01", "2015-12"], ["2020-01", "2020-12"]]


def month(text):
    return pd.Period(text, "M").ordinal


def month_end(months):
    return pd.PeriodIndex.from_ordinals(np.asarray(months), freq="M").strftime("%Y-%m-%d")


def loans(seed, size=4000, first="2012-01", last="2024-12"):
    """Defaults before their outcome is drawn. Plant a truth by changing `cure_rate` or `loss`.

    `loss` is the mean undiscounted LGD of a default that does not cure.
    """
    random = np.random.default_rng([seed, 0])
    months = random.integers(month(first), month(last) + 1, size)
    ltv = random.random(size).round(3)
    return pd.DataFrame(
        {
            "segment": f"seed_{seed}",
            "month": months,
            "year": 1970 + months // 12,
            "ead": random.lognormal(9, 0.5, size).round(2),
            "ltv": ltv,
            "cure_rate": 0.3,
            "loss": 0.25 + 0.5 * ltv,
            "close_after": random.integers(18, 31, size),
            "is_lump": False,
        }
    )


def true_lgd(book):
    """Each loan's expected LGD, undiscounted."""
    return (1 - book["cure_rate"]) * book["loss"]


def settle(book, seed=0):
    """Draws each loan's whole workout, also past the reporting date: (loans, cash flows).

    Cures come in months 2 to 9. The others pay falling quarterly instalments until they are
    written off, or with `is_lump` one sum on that day.
    """
    random = np.random.default_rng([seed, 1])
    book = book.reset_index(drop=True)
    is_cured = random.random(len(book)) < book["cure_rate"]
    mean = book["loss"].clip(0.001, 0.999)
    book = book.assign(
        account_id="L" + book.index.astype(str),
        is_cured=is_cured,
        lgd=np.where(is_cured, 0, random.beta(4 * mean, 4 * (1 - mean))),
        close_after=np.where(is_cured, random.integers(2, 10, len(book)), book["close_after"]),
        first_payment=random.integers(1, 4, len(book)),
    )
    payers = book[~is_cured]
    counts = np.where(payers.is_lump, 1, (payers.close_after - payers.first_payment) // 3 + 1)
    flows = payers.loc[payers.index.repeat(counts)].copy()
    number = flows.groupby(level=0).cumcount()
    weight = np.exp(-3 * number / 8)
    after = np.where(flows.is_lump, flows.close_after, flows.first_payment + 3 * number)
    share = weight / weight.groupby(level=0).transform("sum")
    flows = flows.assign(month=flows.month + after, amount=flows.ead * (1 - flows.lgd) * share)
    return book, flows[["account_id", "month", "amount"]].reset_index(drop=True)


def in_workout(book, flows):
    """The loans in default at the reporting date, with their balance and what is still to come."""
    now = month(AS_OF)
    is_past = flows["month"] <= now
    paid = flows[is_past].groupby("account_id")["amount"].sum()
    later = flows[~is_past].groupby("account_id")["amount"].sum()
    own = book[book["month"] + book["close_after"] > now]
    return own.assign(
        balance=own["ead"] - own["account_id"].map(paid).fillna(0),
        to_come=np.where(own["is_cured"], own["ead"], own["account_id"].map(later).fillna(0)),
        default_date=month_end(own["month"]),
    )


def write(folder, book, flows, portfolio=None, drivers=("ltv",)):
    """The files as the bank holds them at the reporting date. Returns lgd.toml.

    The settings are few, so that a test gives its own to `harness.compute`.
    """
    folder.mkdir(parents=True, exist_ok=True)
    now, closed = month(AS_OF), book["month"] + book["close_after"]
    outcome = np.where(book["is_cured"], "cured", "written_off")
    tables = {
        "defaults": book[["account_id", "segment", "ead", *drivers]].assign(
            default_date=month_end(book["month"]),
            outcome=np.where(closed <= now, outcome, "open"),
            close_date=np.where(closed <= now, month_end(closed), None),
        ),
        "cashflows": flows[flows["month"] <= now]
        .assign(date=lambda known: month_end(known["month"]))
        .drop(columns="month"),
    }
    if portfolio is not None:
        tables["portfolio"] = portfolio
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False)
    inputs = "".join(f'[inputs.{name}]\npath = "{name}.csv"\n' for name in tables)
    settings = (
        '[workout]\ndiscount_rate = 0.0\n[completion]\nmethod = "runoff"\nrewind_months = []\n'
    )
    (folder / "lgd.toml").write_text(inputs + settings)
    return folder / "lgd.toml"
