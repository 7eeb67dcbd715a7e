"""The release comparison fires on a planted fault of each kind, and is quiet without one."""

import hashlib
import json
import tomllib
from typing import Literal

import pyarrow as pa
import pyarrow.parquet as pq
import pydantic
import pytest
import typer
import xlsxwriter
from typer.testing import CliRunner

from tools.compare_release import probe, sides
from tools.compare_release.__main__ import Comparison
from tools.compare_release.differences import Difference, in_documents
from tools.compare_release.published import Folder, in_folders

TABLE = {"id": ["a", "b"], "n": [1, 2], "lgd": [0.25, float("nan")]}
SUMMARY = {"lgd": 0.25, "note": None, "is_ok": True, "findings": ["thin"]}
ROWS = "id,amount\n007,1.5\n"
CELLS = [["Segment", "LGD"], ["cards", 0.25], ["cars", 1.0]]
PAGE = '<p id="lgd">25.0%</p><svg><path d="M0 1"/></svg>'


def publish(path, table=TABLE, summary=SUMMARY, rows=ROWS, cells=CELLS, page=PAGE, hashed=None):
    """A small result whose time, hashes and folder are its own."""
    path.mkdir()
    time, code = f"time-of-{path.name}", f"code-of-{path.name}"
    pq.write_table(pa.table(table), path / "defaults.parquet")
    (path / "summary.json").write_text(json.dumps(summary | {"folder": str(path)}))
    if rows:
        (path / "rows.csv").write_text(rows)
    (path / "report.html").write_text(f"{page}<p>{time}</p>")
    with xlsxwriter.Workbook(path / "report.xlsx") as book:
        sheet = book.add_worksheet("summary")
        for line, row in enumerate([*cells, ["code", code]]):
            sheet.write_row(line, 0, row)
    digest = hashed or hashlib.sha256((path / "report.html").read_bytes()).hexdigest()
    manifest = {
        "created_at": time,
        "fingerprint": f"run-of-{path.name}",
        "versions": {"code_sha256": code},
        "files": {"report.html": digest},
    }
    (path / "manifest.json").write_text(json.dumps(manifest))
    return Folder.of_result(path, path)


def found(tmp_path, **planted):
    return list(in_folders(publish(tmp_path / "old"), publish(tmp_path / "new", **planted), "bank"))


def kinds(old, new):
    return {each.kind for each in in_documents(old, new, "surface")}


def test_times_hashes_and_folders_are_left_aside_and_named(tmp_path):
    old, new = publish(tmp_path / "old"), publish(tmp_path / "new")
    assert list(in_folders(old, new, "bank")) == []
    assert len(new.left_aside) == 5


def test_noise_in_the_last_digits_is_no_difference(tmp_path):
    assert not found(
        tmp_path,
        table=TABLE | {"lgd": [0.25 + 1e-12, float("nan")]},
        summary=SUMMARY | {"lgd": 0.25 + 1e-12},
        rows="id,amount\n007,1.500000000001\n",
        cells=[CELLS[0], ["cards", 0.25 + 1e-12], ["cars", 1 - 1e-12]],
        page=PAGE.replace("><", ">\n  <"),
    )


@pytest.mark.parametrize(
    ("planted", "said"),
    [
        ({"table": TABLE | {"lgd": [0.25 + 1e-8, float("nan")]}}, "lgd: 1 of 2 rows, first row 1"),
        ({"table": TABLE | {"lgd": [0.25, None]}}, "nan, now None"),
        ({"table": TABLE | {"id": ["b", "a"]}}, "id: 2 of 2 rows"),
        ({"table": TABLE | {"n": [1.0, 2.0]}}, "type int64, now double"),
        ({"table": dict(reversed(TABLE.items()))}, "order"),
        ({"table": {"id": TABLE["id"], "lgd": TABLE["lgd"]}}, "defaults.parquet > n"),
        ({"table": {name: column * 2 for name, column in TABLE.items()}}, "2 rows, now 4"),
        ({"summary": SUMMARY | {"lgd": 0.25 + 1e-8}}, "summary.json > lgd"),
        ({"summary": SUMMARY | {"is_ok": 1}}, "True, now 1"),
        ({"summary": SUMMARY | {"findings": ["thin", "old"]}}, "findings"),
        ({"summary": {key: SUMMARY[key] for key in SUMMARY if key != "note"}}, "note"),
        ({"rows": "id,amount\n7,1.5\n"}, "'007', now '7'"),
        ({"rows": "id,amount\n007,1.5001\n"}, "line 2 > amount"),
        ({"rows": ROWS + "008,2.5\n"}, "2 lines, now 3"),
        ({"rows": None}, "removed  bank > rows.csv"),
        ({"cells": [*CELLS[:2], ["cars", 1 + 1e-8]]}, "summary, line 3, cell 2"),
        ({"cells": CELLS[:2]}, "removed  bank > report.xlsx > summary, line 3"),
        ({"page": PAGE.replace("25.0", "25.1")}, "#lgd"),
        ({"page": PAGE.replace("M0 1", "M0 2")}, "M0 2"),
        ({"hashed": "0" * 64}, "manifest.json > files > report.html"),
    ],
)
def test_a_planted_fault_is_found_once(tmp_path, planted, said):
    (difference,) = found(tmp_path, **planted)
    assert difference.is_fault
    assert said in str(difference)


@pytest.mark.parametrize(
    "planted",
    [
        {"table": {"new": [1, 2]} | TABLE},
        {"summary": SUMMARY | {"new": 1}},
        {"rows": "new,id,amount\nx,007,1.5\n"},
        {"cells": [CELLS[0], ["boats", 0.5], *CELLS[1:]]},
        {"page": f"<h1>New</h1>{PAGE}"},
    ],
)
def test_an_addition_is_listed_and_is_no_fault(tmp_path, planted):
    assert [each.kind for each in found(tmp_path, **planted)] == ["added"]


@pytest.mark.parametrize(
    ("function", "expected"),
    [
        (lambda pd, lgd=0.45: 1, set()),
        (lambda pd, lgd=0.45, floor=0: 0, {"added"}),
        (lambda pd, lgd=0.4: 0, {"changed"}),
        (lambda pd, floor=0, lgd=0.45: 0, {"added", "changed"}),
        (lambda pd, lgd=0.45, *, floor: 0, {"added", "changed"}),
        (lambda pd, loss=0.45: 0, {"added", "removed"}),
    ],
)
def test_signatures(function, expected):
    old = probe.describe_object(lambda pd, lgd=0.45: 0)
    assert kinds(old, probe.describe_object(function)) == expected


def test_settings_are_compared_by_key_and_not_by_class():
    def described(name, **fields):
        root = pydantic.create_model("Root", section=(pydantic.create_model(name, **fields), ...))
        return probe.describe_settings(root.model_json_schema())

    title = (Literal["a", "b"], "a")
    old = described("Old", title=title)
    assert kinds(old, described("New", title=title)) == set()
    assert kinds(old, described("New", title=(Literal["a", "b", "c"], "a"))) == {"added"}
    assert kinds(old, described("New", title=(Literal["a"], "a"))) == {"removed"}
    assert kinds(old, described("New", title=(Literal["a", "b"], "b"))) == {"changed"}
    assert kinds(old, described("New", title=title, more=(int, ...))) == {"added", "changed"}


def test_flags_are_compared_without_their_wording():
    def described(flag, default, words):
        app = typer.Typer(rich_markup_mode=None, add_completion=False)

        @app.command()
        def run(first: int = 0, value: int = typer.Option(default, flag, help=words)): ...

        return probe.describe_help(CliRunner().invoke(app, ["--help"]).output)

    old = described("--keep", 1, "Short.")
    assert [name for name in old if name.startswith("-")] == ["--first", "--keep", "--help"]
    assert kinds(old, described("--keep", 1, "Long enough to fold. " * 9)) == set()
    assert kinds(old, described("--keep", 2, "Short.")) == {"changed"}
    assert kinds(old, described("--hold", 1, "Short.")) == {"added", "removed"}


def test_assets_checks_and_jobs():
    import dagster as dg

    def described(group="ledger", deps=("flows",), check="adds_up", job="monthly"):
        checks = [dg.AssetCheckSpec(check, asset="lgd")]
        asset = dg.asset(name="lgd", group_name=group, deps=deps, check_specs=checks)(lambda: None)
        defs = dg.Definitions([dg.AssetSpec("flows"), asset], jobs=[dg.define_asset_job(job)])
        return probe.describe_definitions(defs)

    old = described()
    assert kinds(old, described()) == set()
    assert kinds(old, described(group="model")) == {"changed"}
    assert kinds(old, described(deps=())) == {"removed"}
    assert kinds(old, described(check="sums")) == {"added", "removed"}
    assert kinds(old, described(job="yearly")) == {"added", "removed"}


def test_a_side_refuses_code_that_is_not_its_own(tmp_path):
    import lgd_pipeline  # noqa: F401

    probe.require_own_code(sides.ROOT)
    with pytest.raises(SystemExit, match="was imported from"):
        probe.require_own_code(tmp_path)


def test_settings_reach_the_file_and_keep_the_rest():
    given = ["regulation=none", "model.drivers=['ltv']", "workout.horizon_months=12", "a.b=true"]
    config = 'regulation = "cbr"\n[model]\nfamily = "tree"\nvalues = { "списан" = 0.5 }\n'
    written = sides.with_settings(config, dict(map(sides.parse_setting, given)))
    assert tomllib.loads(written) == {
        "regulation": "none",
        "model": {"family": "tree", "values": {"списан": 0.5}, "drivers": ["ltv"]},
        "workout": {"horizon_months": 12},
        "a": {"b": True},
    }


@pytest.mark.parametrize(("kind", "status"), [("added", 0), ("removed", 1), ("changed", 1)])
def test_the_exit_status(kind, status, capsys):
    comparison = Comparison(differences=[Difference(kind, "demo > model.json > x")] * 20)
    assert comparison.report(is_whole=False) == status
    assert "and 8 more in demo > model.json" in capsys.readouterr().out
