"""The cluster's reading and checking of a ledger, against the local reader's."""

from datetime import UTC, date, datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from lgd_pipeline import ingest
from lgd_pipeline.errors import InputError, LgdError
from lgd_pipeline.steps import handover, inputs, preflight, reading
from tests import harness
from tests.spark.parity import JUNE, ONLY_ON_SPARK, opened

pytestmark = [pytest.mark.spark, pytest.mark.xdist_group("spark")]
DAY = date(2023, 3, 1)
ODD = "o'k\\n ${env:HOME} {x} ? Ж"
FLOWS = "select row_id, account_id, date, amount, kind, is_set_aside from raw_cashflows order by 1"


@pytest.fixture
def write(worked_example):
    def one(name, **columns):
        file = worked_example.parent / name
        file.parent.mkdir(parents=True, exist_ok=True)
        pq.write_table(pa.table(columns), file)
        return file

    return one


@pytest.fixture
def bad_ledger(write):
    """Eight faults and many repeats in two files, under the bank's own names and words."""
    rows = [
        ("001", DAY, 10.0, ODD, "a"),
        (" 002\u00a0", DAY, 20.0, " Cost", "b"),
        ("n/a", DAY, 30.0, None, "c"),
        ("003", None, 40.0, ODD, "d"),
        ("003", date(9999, 12, 31), 45.0, ODD, "e"),
        ("004", DAY, float("nan"), ODD, "f"),
        ("1.23457E+11", DAY, 50.0, ODD, "g"),
        ("005", DAY, 60.0, "gift", "h"),
        ("006", DAY, 70.0, ODD, None),
        ("006", DAY, 70.0, ODD, None),
        (ODD, DAY, 80.0, ODD, "i"),
    ]
    # More repeats than a condition lists one by one.
    later = [rows[8], *[rows[0]] * 5_100]
    for name, part in (("a 1%.parquet", rows), ("b[2].parquet", later)):
        columns = zip(*part, strict=True)
        names = ("Loan `no`.", "date", "amount", "kind", "transaction_id")
        write(f"ledger/{name}", **dict(zip(names, map(list, columns), strict=True)))
    mapping = {"columns": {"account_id": "Loan `no`."}, "values": {"kind": {ODD: "recovery"}}}
    return {"cashflows": {"path": "ledger", **mapping}}


def test_bad_rows_are_refused_in_the_same_words(worked_example, bad_ledger, spark):
    said = []
    for engine in ({}, spark):
        with pytest.raises(InputError) as refusal:
            preflight.check(
                harness.settings_of(worked_example, inputs=bad_ledger, engine=engine), JUNE
            )
        listed = (worked_example.parent / "output/input-faults/2024-06-30.csv").read_text()
        said.append((refusal.value.problems, listed))
    assert said[1] == said[0]
    assert 'ledger/a 1%.parquet, row 8 ("gift")' in str(refusal.value)
    assert len(refusal.value.problems) == 10


def test_bad_rows_are_set_aside_alike(worked_example, bad_ledger, spark):
    seen, changes = [], {"inputs": bad_ledger, "quality": {"max_set_aside_share": 0.9999}}
    for engine in ({}, spark):
        with opened(worked_example, engine=engine, **changes) as run:
            evidence = inputs.inputs.function(run)
            flagged = "select account_id from raw_defaults where is_flagged order by 1"
            odd = run.engine.read("select amount from raw_cashflows where account_id = ?", ODD)
            assert odd[0].to_pylist() == [80.0]
            rows = {code: frame.to_csv() for code, frame in evidence.rows.items()}
            findings = [
                f for f in evidence.findings if f.code not in ("empty_kind", *ONLY_ON_SPARK)
            ]
            seen.append((findings, rows, run.engine.read(FLOWS), run.engine.read(flagged)))
    assert seen[1] == seen[0]
    assert sum(seen[1][2]["is_set_aside"].to_pylist()) == 6 + 1 + 5_100


def test_a_table_names_accounts_for_want_of_row_numbers(worked_example, spark):
    with opened(worked_example, engine=spark) as run:
        rows = {"account_id": ["001", "002"], "date": [DAY, DAY], "amount": [1.0, None]}
        run.engine.write("ledger", pa.table(rows))
        name = f"{run.spark.schema}.ledger"
    inputs = {"cashflows": {"table": name}}
    with pytest.raises(InputError, match=f'table {name}, account "002", column "amount": no amo'):
        preflight.check(harness.settings_of(worked_example, inputs=inputs, engine=spark), JUNE)


def read(config, spark, **source):
    with opened(config, engine=spark, inputs={"cashflows": source}) as run:
        ledger = ingest.read_cluster_ledger(run.spark, run.settings).tables["cashflows"]
        sql = f"select account_id, date, amount, kind from ({ledger.query}) order by row_id"
        return [tuple(row.values()) for row in run.engine.read(sql).to_pylist()]


def test_other_types_folder_columns_and_signs(worked_example, write, spark):
    late = datetime(2023, 3, 1, 23, 30)
    amounts = [Decimal("0.10"), Decimal("-5.25")]
    file = write("set/account_id=007/p.parquet", date=[late, late], amount=amounts)
    expected = [("007", DAY, 0.1, "recovery"), ("007", DAY, 5.25, "cost")]
    for path in ("set", file.parents[1].as_uri()):
        assert read(worked_example, spark, path=path, signs="inflow_positive") == expected
    single = pa.array([0.1, -999], pa.float32())
    write("one.parquet", account_id=[2**62, 1], date=["2023-03-01", "?"], amount=single)
    values = {"amount": {"-999": ""}, "date": {"?": ""}}
    assert read(worked_example, spark, path="one.parquet", values=values) == [
        (str(2**62), DAY, 0.1, "recovery"),
        ("1", None, None, "recovery"),
    ]


@pytest.mark.parametrize(
    ("column", "value", "fault"),
    [
        ("account_id", 1.0, "double cannot hold an identifier"),
        ("account_id", "e\u0301", "decomposed"),
        ("date", "01/03/2023", "not written as 2024-12-31"),
        ("date", 20230301, "bigint is not a date"),
        ("date", datetime(2023, 2, 28, 23, tzinfo=UTC), "depends on the time zone"),
        ("amount", "1.234", "string is not a number"),
    ],
)
def test_what_needs_guessing_is_refused(worked_example, write, spark, column, value, fault):
    write("l.parquet", **{"account_id": ["1"], "date": [DAY], "amount": [1.0], column: [value]})
    with pytest.raises(InputError, match=f'l.parquet, column "{column}": .*{fault}'):
        read(worked_example, spark, path="l.parquet")


def test_sources_that_cannot_be_read_whole_are_refused(worked_example, write, spark):
    row = {"account_id": ["1"], "date": [DAY], "amount": [1.0]}
    write("uneven/a.parquet", **row, kind=["cost"])
    write("uneven/b.parquet", **row)
    write("hidden/a.parquet", **row)
    write("hidden/_b.parquet", **row)
    write("split.parquet", account_id=["1"], date=[DAY], recovery=[1.0], cost=[1.0])
    inside = write("parts/kind=cost/a.parquet", **row).parent
    assert read(worked_example, spark, path="parts/kind=cost") == [("1", DAY, 1.0, "cost")]
    cut = write("cut.parquet", **row)
    cut.write_bytes(cut.read_bytes()[:-20])
    for source, fault in (
        ({"path": "uneven"}, 'uneven/b.parquet: no column "kind"'),
        ({"path": "hidden"}, "hidden/_b.parquet: Spark passes over"),
        ({"path": f"file://{inside}"}, '"kind" is in the names of folders'),
        ({"path": "split.parquet"}, "one cash flow to a row"),
        ({"path": "cut.parquet"}, r"cut.parquet: .*Correct it under \[inputs.cashflows\]"),
        ({"table": "no_such_table"}, "table no_such_table: .*cannot be found"),
    ):
        with pytest.raises(InputError, match=fault):
            read(worked_example, spark, **source)


def test_a_ledger_that_changes_during_the_run_is_noticed(worked_example, write, spark):
    rows = {"account_id": ["001", "002"], "date": [DAY, DAY]}
    write("l.parquet", **rows, amount=[1.0, 2.0])
    with opened(worked_example, engine=spark, inputs={"cashflows": {"path": "l.parquet"}}) as run:
        inputs.inputs.function(run)
        assert run.get(handover.INPUTS).last_flow_date == DAY
        write("l.parquet", **rows, amount=[1.0, 2.0], comment=["rewritten", "alike"])
        assert reading.changed_inputs(run) == []
        write("l.parquet", **rows, amount=[2.0, 1.0])
        assert reading.changed_inputs(run) == ["l.parquet"]
        assert run.engine.read(FLOWS)["amount"].to_pylist() == [1.0, 2.0]


def test_another_input_is_fetched_from_a_uri(worked_example, write, spark):
    midnight = datetime(2023, 3, 1, tzinfo=UTC)
    file = write("d.parquet", account_id=["007", "8"], default_date=[midnight] * 2, ead=[5, 6])
    named = {"defaults": {"path": file.as_uri()}}
    with opened(worked_example, engine=spark, inputs=named) as run, run.local() as con:
        table = reading.read_inputs(run, con).tables["defaults"]
        rows = con.sql(f"select row_id, account_id, default_date, ead from ({table.query})")
        assert sorted(rows.fetchall()) == [(1, "007", DAY, 5.0), (2, "8", DAY, 6.0)]


def test_a_large_upload_outlives_its_session(worked_example, spark):
    ids = np.arange(1_200_000)
    frame = pd.DataFrame({"id": ids, "name": ids.astype(str), "a": ids / 7, "is_odd": ids % 2 == 1})
    with opened(worked_example, engine=spark) as run:
        run.engine.write("big", pa.Table.from_pandas(frame))
        run.close()
        back = run.engine.read("select * from big order by id")
        pd.testing.assert_frame_equal(back.to_pandas(), frame)
        assert run.engine.read("select * from big limit 0").schema == back.schema
        assert back.schema.field("name").type == pa.string()
        run.engine.clear()
        with pytest.raises(LgdError, match="Spark no longer has the tables of 2024-06-30"):
            run.engine.read("select * from big")
