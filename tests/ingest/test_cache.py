import errno
import hashlib
import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from pathlib import Path

import duckdb
import pytest

from lgd_pipeline.ingest import Inputs, changed_files, read_inputs, read_sources, source_stamps
from lgd_pipeline.ingest.cache import cached_source
from tests.ingest.bank import CASHFLOWS, FLOWS


@pytest.fixture
def staged(monkeypatch):
    """The names of the files that get parsed."""
    names, stage = [], read_sources.stage_tables

    def counting(con, path, name, *rest):
        names.append(name)
        return stage(con, path, name, *rest)

    monkeypatch.setattr(read_sources, "stage_tables", counting)
    return names


def folders(bank):
    return sorted(
        path.name.split("-")[0] for path in (bank.folder / "cache").iterdir() if path.is_dir()
    )


def test_a_file_is_parsed_once_until_it_or_its_settings_change(bank, staged):
    inputs = bank.read()
    assert Inputs.model_validate_json(inputs.model_dump_json()) == inputs
    assert inputs.last_flow_date == date(2023, 12, 31)
    file = inputs.tables["cashflows"].files[0]
    assert (file.sha256, file.bytes) == (
        hashlib.sha256(CASHFLOWS.encode()).hexdigest(),
        len(CASHFLOWS),
    )
    bank.read()
    assert staged == ["defaults.csv", "cashflows.csv"]
    bank.put("cashflows", CASHFLOWS, decimal=".")
    bank.read()
    bank.put("cashflows", CASHFLOWS.replace("1234.5", "1234.6"), decimal=".")
    assert bank.flows()[0][2] == 1234.6
    assert staged[2:] == ["cashflows.csv"] * 2


def test_another_release_of_the_reader_parses_the_files_again(bank, staged, monkeypatch):
    bank.read()
    monkeypatch.setattr("lgd_pipeline.ingest.cache.folders._READER", ["other code"])
    bank.read()
    assert staged == ["defaults.csv", "cashflows.csv"] * 2


def test_a_cached_source_is_a_snapshot(bank):
    table = bank.read().tables["cashflows"]
    file = bank.folder / "flows.parquet"
    bank.con.sql(table.query).write_parquet(str(file))
    bank.data["inputs"]["cashflows"] = {"path": file.name}
    table = bank.read().tables["cashflows"]
    with file.open("r+b") as stream:
        stream.write(bytes(200))
    assert bank.select(table.query, "account_id, date, amount, kind") == FLOWS


def test_a_file_that_changes_while_it_is_read_is_refused(bank, monkeypatch):
    stage = read_sources.stage_tables

    def appending(con, path, *rest):
        path.write_text(CASHFLOWS + "7,2023-01-31,1,cost\n")
        return stage(con, path, *rest)

    monkeypatch.setattr(read_sources, "stage_tables", appending)
    assert "changed while it was read" in bank.refusal("cashflows")
    assert folders(bank) == []


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_disk_is_not_bad_input_and_leaves_nothing(bank, monkeypatch):
    def fill_up(con, query, target):
        con.execute(f"COPY ({query}) TO '/dev/full' (FORMAT csv, USE_TMP_FILE false)")

    monkeypatch.setattr(cached_source, "copy_to_parquet", fill_up)
    bank.put("cashflows", CASHFLOWS.replace("2023-02-28", "28.02.2023"))
    with pytest.raises(OSError) as caught:
        bank.read("cashflows")
    assert (caught.value.errno, folders(bank)) == (errno.ENOSPC, [])


def test_leftovers_are_removed_and_a_damaged_folder_is_rebuilt(bank):
    folder = Path(bank.read().tables["cashflows"].cache_entries[0])
    shutil.copytree(folder, folder.with_name("killed-1.partial"))
    next(folder.glob("*.parquet")).write_bytes(b"PAR1")
    assert bank.flows() == FLOWS
    assert folders(bank) == ["cashflows", "defaults", "repeats"]


def test_parallel_readers_share_one_parse(bank, staged):
    def rows(_):
        inputs = read_inputs(bank.settings, duckdb.connect(), bank.folder / "cache")
        return inputs.tables["cashflows"].rows

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(rows, range(4))) == [3] * 4
    assert sorted(staged) == ["cashflows.csv", "defaults.csv"]


def test_changed_files_goes_by_content(bank):
    bank.put("cashflows", CASHFLOWS, "flows/a.csv", path="flows/*.csv")
    inputs, settings = bank.read(), bank.settings
    os.utime(bank.folder / "defaults.csv", ns=(5, 5))
    assert changed_files(inputs, settings) == []
    assert source_stamps(settings)[0] == (
        "defaults.csv",
        inputs.tables["defaults"].files[0].bytes,
        5,
    )
    bank.write("flows/a.csv", CASHFLOWS.replace("1234.5", "1234.6"))
    bank.write("flows/b.csv", CASHFLOWS)
    (bank.folder / "defaults.csv").unlink()
    assert changed_files(inputs, settings) == ["defaults.csv", "flows/a.csv", "flows/b.csv"]
    assert [stamp[0] for stamp in source_stamps(settings)] == ["flows/a.csv", "flows/b.csv"]
