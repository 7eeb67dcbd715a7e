"""A folder of inputs that a test edits, and what the clean files must read as."""

from datetime import date

import duckdb
import pytest

from lgd_pipeline.errors import InputError
from lgd_pipeline.ingest import check_inputs, read_inputs
from lgd_pipeline.settings import parse_settings

AS_OF = date(2024, 6, 30)
DEFAULTS = """\
account_id,default_date,ead,interest_rate,outcome,close_date
007,2023-01-31,1000.5,0.1289,written_off,2023-04-30
7,2023-02-15,25000,0.08,,
"""
CASHFLOWS = """\
account_id,date,amount,kind
007,2023-02-28,1234.5,recovery
007,2023-03-31,-20.25,recovery
7,2023-12-31,1234567,cost
"""
FLOWS = [
    ("007", date(2023, 2, 28), 1234.5, "recovery"),
    ("007", date(2023, 3, 31), -20.25, "recovery"),
    ("7", date(2023, 12, 31), 1234567.0, "cost"),
]


class Bank:
    def __init__(self, folder):
        self.folder = folder
        self.con = duckdb.connect(config={"threads": 1})
        self.data = {"inputs": {}}
        self.put("defaults", DEFAULTS)
        self.put("cashflows", CASHFLOWS)

    def put(self, name, content, file=None, **source):
        file = file or f"{name}.csv"
        self.write(file, content)
        self.data["inputs"][name] = {"path": file, **source}

    def write(self, file, content):
        path = self.folder / file
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)

    @property
    def settings(self):
        return parse_settings(self.data, self.folder / "lgd.toml")

    def read(self, only=None, **options):
        skip = [name for name in self.data["inputs"] if only not in (None, name)]
        return read_inputs(self.settings, self.con, self.folder / "cache", skip=skip, **options)

    def check(self, only=None, as_of=AS_OF):
        return check_inputs(self.read(only), self.settings, self.con, as_of)

    def select(self, query, columns):
        return self.con.execute(f"SELECT {columns} FROM ({query}) ORDER BY row_id").fetchall()

    def rows(self, name, columns):
        return self.select(self.check(name).queries[name], columns)

    def flows(self):
        return self.rows("cashflows", "account_id, date, amount, kind")

    def findings(self, only=None):
        return {finding.code: finding for finding in self.check(only).evidence.findings}

    def refusal(self, only=None):
        with pytest.raises(InputError) as caught:
            self.check(only)
        return str(caught.value)
