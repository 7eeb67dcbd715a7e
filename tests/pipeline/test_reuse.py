"""A run that reuses steps gives what a fresh one does, whatever changed."""

import random
import subprocess
import sys
from contextlib import closing
from datetime import date

import duckdb
import numpy as np
import pandas as pd
import pytest

from lgd_pipeline.audit.differences import table_differences
from lgd_pipeline.ingest.checks.ledger import check_ledger
from lgd_pipeline.ingest.rules.queries import duckdb_runner
from lgd_pipeline.settings import Settings
from lgd_pipeline.settings.watched import Watched
from lgd_pipeline.steps import inputs, release
from lgd_pipeline.steps.reuse import perform
from lgd_pipeline.steps.run import Run
from lgd_pipeline.steps.sequence import ESTIMATING
from lgd_pipeline.store import dbt
from lgd_pipeline.store.dbt_graph import Graph
from tests import harness
from tests.calculator import tapes
from tests.estimation.scored_book import configured
from tests.pipeline.reruns import AS_OF, EDITS, assert_as_if_fresh, edit

# For each section, changes that move a published figure or finding.
CHANGES = {
    "regulation": ["cbr", "basel2"],
    "estimators": ["papers"],
    "workout": [{"horizon_months": 48}, {"discount_rate": 0.07}, {"indirect_costs": "allocated"}],
    "completion": [{"method": "mrr"}, {"rewind_months": [12]}, {"min_pool_defaults": 5000}],
    "model": [{"max_buckets": 1}, {"calibration": "residual_risk"}, {"seed": 5}],
    "downturn": [{"periods": [["2017-01", "2017-12"]]}, {"min_defaults": 500}],
    "moc": [{"confidence": 0.95}, {"by_grade": True}],
    "in_default": [{"current_conditions": True}, {"method": "curve"}, {"recent_months": 6}],
    "validation": [{"confidence": 0.8}, {"psi_bins": 4}],
    "backtest": [{"initial_gauc": {"mortgage": 0.9}}],
    "pd_lgd": [{"link": "probit"}],
    "capital": [{"overrides": {"lgd_floor_mortgage": 0.5}}, {"floor_defaulted": True}],
    "segments": [{"mortgage": {"workout": {"horizon_months": 72}}}],
    "quality": [{"max_recovery_multiple": 1.01}],
}
# These name, place or schedule a run, or decide how files are read, which every run does anew.
OTHERS = {
    *("title", "report", "synthetic", "output", "engine", "schedule", "dagster"),
    *("inputs", "default", "currency"),
}


def test_every_section_has_a_change_to_try():
    assert CHANGES.keys() | OTHERS == Settings.model_fields.keys()


def test_watched_settings_note_what_is_read_however_it_is_reached():
    read = set()
    watched = Watched.over(configured(segments={"a": {"downturn": {"lag_months": 3}}}), read)
    assert watched.of("a").moc.tail_share == 0.5
    assert read == {"segments", "downturn", "moc"}
    assert watched.is_corrected
    assert {"estimators", "regulation"} <= read
    watched.model_dump()
    assert read == Settings.model_fields.keys()


@pytest.mark.slow
@pytest.mark.parametrize(
    "part", [0, *(pytest.param(part, marks=pytest.mark.simulation) for part in range(1, 8))]
)
def test_after_any_change_the_result_is_that_of_a_fresh_run(bank, part):
    """The changes pile up in a seeded order. The eight parts hold every one of them."""
    changes = [(section, value) for section, values in CHANGES.items() for value in values]
    changes += [(name, None) for name in EDITS]
    random.Random(0).shuffle(changes)
    made, before = {}, harness.compute(bank, AS_OF)
    for name, value in changes[part::8]:
        if value is None:
            edit(bank.parent, name)
        else:
            made[name] = made.get(name, {}) | value if isinstance(value, dict) else value
        result = harness.compute(bank, AS_OF, **made)
        assert_as_if_fresh(result, bank, **made)
        is_moved = [
            table_differences(file, before / file.relative_to(result))
            for file in result.rglob("*.parquet")
        ]
        assert any(map(list, is_moved)), name
        before = result


@pytest.mark.slow
def test_a_tape_is_derived_again_after_a_change_to_its_rows_or_its_rules(tmp_path):
    rows, _ = tapes.random_tape(9, accounts=120)
    model = {"family": "linear", "drivers": ["score"], "min_leaf_defaults": 5}
    config = tapes.write_tape(tmp_path, rows, model=model)
    before = harness.compute(config, tapes.AS_OF)
    # Delivered again, with the same rows.
    tapes.write_tape(tmp_path, rows, model=model)
    again = harness.manifest(harness.compute(config, tapes.AS_OF))
    reusable = [step.name for step in ESTIMATING if step.is_reusable]
    assert {*dbt.model_names(), *reusable} <= set(again["reused"])
    # No model of the tape reads a driver, so only its exported rows show this change.
    rescored = [row | {"score": row["score"] and 1000 - float(row["score"])} for row in rows]
    for changed_rows, changes in ((rescored, {}), (rescored, {"default": {"probation_months": 1}})):
        tapes.write_tape(tmp_path, changed_rows, model=model)
        result = harness.compute(config, tapes.AS_OF, **changes)
        assert_as_if_fresh(result, config, tapes.AS_OF, **changes)
        assert (result / "model.json").read_bytes() != (before / "model.json").read_bytes()
        before = result


@pytest.mark.slow
def test_what_is_reused_and_by_whom(bank):
    def reused(*options):
        done = harness.lgd("run", *options, cwd=bank.parent)
        assert done.returncode == 0, done.stderr
        folder = bank.parent / "output" / ("candidates/x" if "--label" in options else "") / AS_OF
        names = set(harness.manifest(folder)["reused"])
        assert ("reused" in done.stderr) == bool(names)
        return names

    harness.compute(bank, AS_OF)
    names = reused("--label", "x", "--set", "moc.confidence=0.9")
    assert {"default_months", "core_model", "calibration", "downturn"} <= names
    assert names.isdisjoint({"margins", "final_lgd", "rwa", "inputs"})
    assert reused("--fresh") == set()
    edit(bank.parent, "portfolio")
    names = set(harness.manifest(harness.compute(bank, AS_OF))["reused"])
    assert {"default_months", "reconciliation", "pd_lgd_link", "calibration", "final_lgd"} <= names
    assert "rwa" not in names


@pytest.mark.slow
def test_a_killed_run_or_an_edited_store_leaves_nothing_to_reuse(bank):
    harness.compute(bank, AS_OF)
    with duckdb.connect(bank.parent / "output" / "work" / AS_OF / "lgd.duckdb") as con:
        con.execute("update realised_lgd set realised_lgd = 0")
    assert harness.manifest(harness.compute(bank, AS_OF))["reused"] == []
    script = (
        "import os, sys; from tests import harness; from lgd_pipeline.steps import completion; "
        "completion.form_pools = lambda *_: os.kill(os.getpid(), 9); "
        f"harness.compute(sys.argv[1], '{AS_OF}', workout={{'discount_rate': 0.3}})"
    )
    assert subprocess.run([sys.executable, "-c", script, bank]).returncode == -9
    assert_as_if_fresh(harness.compute(bank, AS_OF), bank)


def test_the_ledgers_total_is_no_changed_input_in_whatever_order_it_is_added():
    cents = np.random.default_rng(0).integers(1, 10**7, 200_000)
    for order in (cents, np.sort(cents), np.sort(cents)[::-1]):
        with duckdb.connect() as con:
            con.register(
                "flows", pd.DataFrame({"amount": order / 100, "row_id": range(len(order))})
            )
            ledger = (
                "select *, row_id::text as account_id, date '2024-01-31' as date, "
                "'recovery' as kind, null::text as transaction_id from flows"
            )
            found = check_ledger(duckdb_runner(con), ledger, date.max, configured().quality)
        totals = inputs._totals({"cashflows": (found.total_rows, found.total_amount)})
        assert totals["amount"].to_pylist() == [int(cents.sum()) / 100]


@pytest.mark.parametrize("is_upgraded", [False, True])
def test_a_run_during_which_the_code_is_replaced_leaves_nothing_to_reuse(
    worked_example, monkeypatch, is_upgraded
):
    settings, day = harness.settings_of(worked_example), date(2024, 6, 30)
    with closing(Run(settings, day)) as run:
        perform(run, inputs.inputs)
        if is_upgraded:
            monkeypatch.setattr(release, "source_digest", lambda _: "other code")
    with closing(Run(settings, day)) as run:
        assert ("raw_cashflows" in run.records.relations) is not is_upgraded


@pytest.mark.parametrize(
    ("parts", "is_outside"),
    [
        ({"raw_code": "select * from read_csv('a.csv')"}, True),
        ({"raw_code": "select 1 FROM 'a.csv'"}, True),
        ({"test_metadata": {"kwargs": {"condition": "day <= current_date"}}}, True),
        ({"config": {"materialized": "table", "post-hook": [{"sql": "select now()"}]}}, True),
        ({}, False),
    ],
)
def test_a_node_that_reads_a_file_or_the_clock_is_never_reused(parts, is_outside):
    node = {
        **{"name": "own", "unique_id": "own", "resource_type": "model", "raw_code": "select 1"},
        **{"config": {"materialized": "table"}, "depends_on": {}, "original_file_path": "own.sql"},
    }
    graph = Graph({"nodes": {"own": node | parts}, "sources": {}})
    assert graph.models["own"].reads_outside is is_outside
    assert not any(
        each.reads_outside for each in [*dbt.graph().models.values(), *dbt.graph().tests.values()]
    )
