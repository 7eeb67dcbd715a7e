"""Each default's true LGD, from the fate it was dealt. No arrears are read to find it."""

import numpy as np
import pyarrow as pa

from lgd_pipeline.demo import economy, extracts
from lgd_pipeline.demo.loans import Loans, select
from lgd_pipeline.demo.planted import NEVER, SOLD, STATUSES, WRITTEN_OFF
from lgd_pipeline.demo.tape.servicing import Month


class Truth:
    def __init__(self, lives: Loans) -> None:
        self._lives = lives
        self._ead, self._recovered = np.zeros((2, len(lives["start"])))

    def add(self, month: Month) -> None:
        start, close, rate = (self._lives[name][month.rows] for name in ("start", "close", "rate"))
        cents = month.cents
        self._ead[month.rows] += cents["balance"] * (month.number == start)
        # Only a cure leaves a balance at the close, and that counts as recovered.
        net = cents["paid"] - cents["costs"] - cents["drawn"]
        net += cents["balance"] * (month.number == close)
        counts = (start < month.number) & (month.number <= close)
        days = _last_day(np.array(month.number)) - _last_day(start[counts])
        self._recovered[month.rows[counts]] += net[counts] * (1 + rate[counts]) ** (-days / 365)

    def table(self) -> pa.Table:
        rows = np.flatnonzero(self._lives["start"] != NEVER)
        loans = select(self._lives, rows)
        # On the tape, a sale is a payment and a write-off of the rest.
        status = np.where(loans["status"] == SOLD, WRITTEN_OFF, loans["status"])
        return pa.table(
            {
                "account_id": extracts.account_ids(loans),
                "default_date": extracts.dates(_last_day(loans["start"])),
                "segment": extracts.segments(loans),
                "true_lgd": np.maximum(0, 1 - self._recovered[rows] / self._ead[rows]),
                "true_status": extracts.words(STATUSES, status),
            }
        )


def _last_day(month: np.ndarray) -> np.ndarray:
    return economy.last_days(month.astype("datetime64[M]")).astype(int)
