"""A small, sound monthly loan tape, as a frame that a test spoils."""

import pandas as pd


def sound_tape(accounts=12, months=14):
    """Of every three accounts, one pays, one falls behind and pays a little, one is written off."""
    rows = []
    for account in range(accounts):
        balance, late = 10_000.0 + 100 * account, 0
        for month, day in enumerate(pd.date_range("2022-01-31", periods=months, freq="ME")):
            is_late = account % 3 > 0 and month > 2
            late += is_late
            interest = round(balance * 0.01, 2)
            paid = (account % 3 == 1) * (month % 2) * 200.0 if is_late else 400.0
            drawn = 150.0 * (not is_late and month % 4 == 1)
            balance = round(balance + interest + drawn - paid, 2)
            written_off = balance if account % 3 == 2 and month == 8 else 0.0
            balance -= written_off
            rows.append(
                {
                    "account_id": f"A{account}",
                    "date": day.date().isoformat(),
                    "balance": balance,
                    "days_past_due": round(30.4 * late),
                    "paid": paid,
                    "costs": 25.0 * (is_late and month % 3 == 0),
                    "drawn": drawn,
                    "written_off": written_off,
                    "interest_charged": interest,
                    "interest_rate": 0.12,
                }
            )
    return pd.DataFrame(rows)


def csv(frame, **options):
    return frame.to_csv(index=False, **options)
