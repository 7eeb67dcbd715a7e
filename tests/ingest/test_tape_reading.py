"""A tape's files are cached one by one, and still read as one source."""

import io
import shutil
import zipfile
from datetime import date
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from lgd_pipeline.errors import InputError
from lgd_pipeline.ingest import read_sources
from lgd_pipeline.ingest.cluster.sources import Opened

HEADER = "account_id;date;balance;days_past_due"
JANUARY, FEBRUARY, MARCH = date(2024, 1, 31), date(2024, 2, 29), date(2024, 3, 31)


class Tape:
    def __init__(self, bank):
        self.bank = bank
        bank.data["inputs"] = {"snapshots": {"path": "tape/*"}}
        # The files that were parsed by the latest reading.
        self.staged = []

    def csv(self, name, *rows, more=""):
        self.bank.write(f"tape/{name}", "\n".join([HEADER + more, *rows, ""]))

    def parquet(self, name, day, balance, **more):
        stream = io.BytesIO()
        columns = {"account_id": ["A"], "date": [day], "balance": [balance], "days_past_due": [0]}
        pq.write_table(pa.table(columns | more), stream)
        self.bank.write(f"tape/{name}", stream.getvalue())

    def read(self, **options):
        self.staged.clear()
        self.inputs = self.bank.read(**options)
        return self.inputs.tables["snapshots"]

    def column(self, name):
        return [value for (value,) in self.bank.select(self.read().query, name)]

    def places(self):
        table = self.read()
        found = self.bank.select(table.query, "row_id, balance")
        return [(table.locate(row_id), balance) for row_id, balance in found]

    def refusal(self):
        with pytest.raises(InputError) as caught:
            self.read()
        return str(caught.value)


@pytest.fixture
def tape(bank, monkeypatch):
    made, stage = Tape(bank), read_sources.stage_tables

    def counting(con, path, name, *rest):
        made.staged.append(name.removeprefix("tape/"))
        return stage(con, path, name, *rest)

    monkeypatch.setattr(read_sources, "stage_tables", counting)
    return made


def test_a_new_month_is_the_only_file_parsed_wherever_it_sorts(tape):
    tape.csv("2.csv", "A;29.02.2024;20,5;0", "B;29.02.2024;21;0")
    tape.parquet("3.parquet", MARCH, 30.0)
    tape.read()
    tape.parquet("1.parquet", JANUARY, 10.0)
    assert tape.places() == [
        ("tape/1.parquet, row 1", 10),
        ("tape/2.csv, row 2", 20.5),
        ("tape/2.csv, row 3", 21),
        ("tape/3.parquet, row 1", 30),
    ]
    assert tape.staged == ["1.parquet"]
    assert (tape.read().rows, tape.staged) == (4, [])


def test_an_old_file_that_is_corrected_or_removed_leaves_nothing_behind(tape):
    for month, day in enumerate((JANUARY, FEBRUARY, MARCH), 1):
        tape.csv(f"{month}.csv", f"A;{day};{month}00;0")
    tape.read()
    tape.csv("2.csv", f"A;{FEBRUARY};250;0")
    assert (tape.column("balance"), tape.staged) == ([100, 250, 300], ["2.csv"])
    Path(tape.bank.folder, "tape", "1.csv").unlink()
    assert tape.places() == [("tape/2.csv, row 2", 250), ("tape/3.csv, row 2", 300)]
    assert tape.staged == []


def test_an_open_decimal_mark_follows_the_other_files_as_they_change(tape):
    tape.csv("1.csv", "A;2024-01-31;1,234;0")
    assert "may have a decimal mark or a thousands mark" in tape.refusal()
    tape.csv("2.csv", "A;2024-02-29;7,5;0")
    assert tape.column("balance") == [1.234, 7.5]
    tape.csv("3.csv", "A;2024-03-31;8,5;0")
    assert (tape.column("balance"), tape.staged) == ([1.234, 7.5, 8.5], ["3.csv"])
    tape.csv("2.csv", "A;2024-02-29;7.5;0")
    assert 'tape/1.csv, column "balance": "1,234" in row 2 may have' in tape.refusal()
    tape.csv("3.csv", "A;2024-03-31;8.5;0")
    assert tape.column("balance") == [1234, 7.5, 8.5]


def test_an_open_date_order_follows_the_other_files(tape):
    tape.csv("1.csv", "A;01/02/2024;1;0")
    tape.csv("2.csv", "A;31/03/2024;1;0")
    assert tape.column("date") == [date(2024, 2, 1), MARCH]
    tape.csv("2.csv", "A;03/31/2024;1;0")
    assert tape.column("date") == [date(2024, 1, 2), MARCH]


def test_a_reading_that_stood_alone_yields_to_a_later_file(tape):
    tape.csv("0.csv", "A;2023-12;1;0")
    tape.csv("1.csv", "A;01.02.2024;1;0")
    assert tape.column("date")[1] == date(2024, 2, 1)
    tape.csv("2.csv", "A;03.31.2024;1;0")
    assert tape.column("date") == [date(2023, 12, 31), date(2024, 1, 2), MARCH]
    assert tape.staged == ["2.csv", "1.csv"]


def test_a_driver_has_the_type_that_most_cells_of_all_files_have(tape):
    tape.bank.data["model"] = {"drivers": ["grade"]}
    tape.csv("1.csv", "A;2024-01-31;1;0;1", "B;2024-01-31;1;0;2", more=";grade")
    tape.csv("2.csv", "A;2024-02-29;1;0;x", more=";grade")
    assert 'tape/2.csv, row 2 ("x"), column "grade"' in tape.refusal()
    tape.csv("3.csv", "A;2024-03-31;1;0;y", "B;2024-03-31;1;0;z", more=";grade")
    assert tape.column("driver_0") == ["1", "2", "x", "y", "z"]
    assert tape.staged == ["3.csv", "1.csv"]
    assert tape.inputs.driver_kinds == {"grade": "categorical"}


def test_the_listed_entries_are_all_that_the_next_reading_needs(tape):
    tape.csv("1.csv", "A;2024-01-31;1,234;0")
    tape.csv("2.csv", "A;2024-02-29;7,5;0")
    entries = set(map(Path, tape.read().cache_entries))
    for folder in set((tape.bank.folder / "cache").glob("*/")) - entries:
        shutil.rmtree(folder)
    assert (tape.column("balance"), tape.staged) == ([1.234, 7.5], [])


def test_uneven_columns_are_refused(tape):
    tape.csv("1.csv", "A;2024-01-31;1;0")
    tape.read()
    tape.csv("2.csv", "A;2024-02-29;1;0;5", more=";paid")
    assert 'tape/1.csv: no column "paid", though tape/2.csv has one' in tape.refusal()


def test_a_unit_is_known_only_if_every_file_shows_it(tape):
    tape.csv("1.csv", "A;2024-01-31;1;0;5%", more=";interest_rate")
    tape.csv("2.csv", "A;2024-02-29;1;0;", more=";interest_rate")
    assert tape.read().known_units == ["interest_rate"]
    tape.csv("3.csv", "A;2024-03-31;1;0;5", more=";interest_rate")
    assert tape.read().known_units == []


def test_unreadable_cells_and_repeated_notes_are_gathered(tape):
    tape.csv("1.csv", "A;2024-01-31;much;0;5", more=";payment")
    tape.csv("2.csv", "A;2024-02-29;1;0;5", more=";payment")
    tape.csv("3.csv", "A;never;1;0;5", more=";payment")
    table = tape.read()
    assert table.unreadable == ["balance", "date"]
    [note] = table.notes
    assert note.message.startswith('tape/1.csv: column "payment" is not read')
    assert note.message.endswith("2 more file(s), the last being tape/3.csv.")


def test_a_month_without_rows_is_no_fault_unless_it_is_the_only_one(tape):
    tape.bank.data["model"] = {"drivers": ["grade"]}
    tape.csv("1.csv", more=";grade")
    assert "tape/1.csv: there is a header, but no rows" in tape.refusal()
    tape.csv("2.csv", "A;2024-02-29;1;0;x", more=";grade")
    assert tape.column("driver_0") == ["x"]
    assert [file.rows for file in tape.read().files] == [0, 1]


def test_each_table_of_an_archive_has_its_place(tape):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("a.csv", f"{HEADER}\nA;2024-01-31;2;0\n")
        archive.writestr("b.csv", f"{HEADER}\nA;29.02.2024;3;0\n")
    tape.bank.write("tape/2.zip", stream.getvalue())
    tape.csv("3.csv", "A;2024-03-31;4;0")
    tape.read()
    tape.csv("1.csv", "A;2023-12-31;1;0")
    assert tape.places() == [
        ("tape/1.csv, row 2", 1),
        ("tape/2.zip/a.csv, row 2", 2),
        ("tape/2.zip/b.csv, row 2", 3),
        ("tape/3.csv, row 2", 4),
    ]


def test_like_files_share_a_scan_that_takes_filters(tape):
    for month in range(1, 5):
        tape.parquet(f"{month}.parquet", date(2024, month, 1), float(month))
    table = tape.read()
    assert table.query.count("read_parquet") == 1
    later = f"SELECT row_id, balance FROM ({table.query}) WHERE date > DATE '2024-03-15'"
    assert "Filters:" in tape.bank.con.execute(f"EXPLAIN {later}").fetchall()[0][1]
    [(row_id, balance)] = tape.bank.con.execute(later).fetchall()
    assert (table.locate(row_id), balance) == ("tape/4.parquet, row 1", 4)
    by_id = f"SELECT * FROM ({table.query}) WHERE row_id = {row_id}"
    assert tape.bank.select(by_id, "balance") == [(4,)]


def test_whole_numbers_in_one_file_do_not_round_the_next(tape):
    tape.parquet("1.parquet", JANUARY, 10)
    tape.parquet("2.parquet", FEBRUARY, 20.5)
    assert tape.column("balance") == [10, 20.5]


def test_a_column_named_file_index_moves_no_row(tape):
    tape.parquet("1.parquet", JANUARY, 1.0, file_index=[1])
    tape.parquet("2.parquet", FEBRUARY, 2.0, file_index=[0])
    assert tape.places() == [("tape/1.parquet, row 1", 1), ("tape/2.parquet, row 1", 2)]


def test_where_may_empty_a_whole_month(tape):
    tape.bank.data["inputs"]["snapshots"]["where"] = "balance > 1"
    tape.csv("1.csv", "A;2024-01-31;1;0")
    tape.csv("2.csv", "A;2024-02-29;2;0")
    assert tape.places() == [("tape/2.csv, row 2", 2)]
    assert tape.read().filtered_rows == 1


class ClusterWithALostWorker:
    def open_table(self, name):
        return Opened("tape", HEADER.split(";"), ["string", "date", "double", "int"])

    def export(self, sql, folder):
        folder.mkdir()
        part = pa.table({"c0": ["A"], "c1": [JANUARY], "c2": [1.0], "c3": [0]})
        pq.write_table(part, folder / "part-00000.parquet")

    def read(self, sql):
        return pa.table({"count": [2]})


def test_rows_that_do_not_arrive_from_the_cluster_are_missed(tape):
    tape.bank.data["inputs"]["snapshots"] = {"table": "tape"}
    tape.bank.data["engine"] = {"name": "spark", "remote": "sc://localhost"}
    with pytest.raises(InputError, match="counts 2 rows, but 1 arrived"):
        tape.read(cluster=ClusterWithALostWorker())
