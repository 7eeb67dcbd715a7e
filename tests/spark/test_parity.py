"""Whole runs on a real cluster, against DuckDB."""

import re
import shutil
import threading
from contextlib import closing
from datetime import date

import pandas as pd
import psutil
import pytest

from lgd_pipeline.demo import write_bank
from lgd_pipeline.estimation.completion.methods import completion_methods
from lgd_pipeline.orchestration.launch import materialise
from lgd_pipeline.steps import completion, preflight, results, sql
from lgd_pipeline.steps.run import Run
from lgd_pipeline.steps.sequence import ESTIMATING
from lgd_pipeline.steps.step import Progress
from lgd_pipeline.store.prune import prune
from tests import harness
from tests.calculator import tapes
from tests.spark.parity import JUNE, TYPED_LOCALLY, assert_agree, opened, with_engine

pytestmark = [pytest.mark.spark, pytest.mark.xdist_group("spark")]
DECEMBER = date(2024, 12, 31)


class Book:
    """The same inputs in two folders, one for each engine."""

    def __init__(self, source, folder, engine, as_of):
        self.duckdb = harness.copy_inputs(source, folder / "duckdb")
        self.spark = with_engine(harness.copy_inputs(source, folder / "spark"), engine)
        self.configs, self.as_of = (self.duckdb, self.spark), as_of
        harness.run(self.duckdb, as_of)

    def results(self):
        return [config.parent / "output" / str(self.as_of) for config in self.configs]


def carry_over(run):
    """Lets the run go on from steps that ran under another completion method."""
    for mark in (run.folder / "done").iterdir():
        mark.write_text(run.fingerprint)


class KillWorker(Progress):
    """Kills a worker while both are running tasks of the dbt models."""

    def __init__(self, cluster):
        self.cluster, self.is_over, self.has_killed = cluster, threading.Event(), False
        self.watcher = threading.Thread(target=self._watch)

    def started(self, name):
        if name.startswith("dbt") and self.watcher.ident is None:
            self.watcher.start()

    def _watch(self):
        while not (self.has_killed or self.is_over.wait(0.1)):
            if all(executor["activeTasks"] for executor in self.cluster.executors()):
                self.cluster.kill_worker()
                self.has_killed = True


@pytest.fixture(scope="module")
def example(reference, tmp_path_factory, spark):
    """The worked example, whose ledger is CSV."""
    book = Book(reference / "worked-example", tmp_path_factory.mktemp("example"), spark, JUNE)
    harness.run(book.spark, JUNE)
    return book


@pytest.fixture(scope="module")
def demo(tmp_path_factory, cluster):
    """The demo under eu, as Parquet, which the cluster reads itself. A worker dies in its run."""
    folder = tmp_path_factory.mktemp("demo")
    config = write_bank(folder / "bank", file_format="parquet")
    config.write_text(config.read_text().replace('regulation = "basel3"', 'regulation = "eu"'))
    book = Book(folder / "bank", folder, {"name": "spark", "remote": cluster.remote}, DECEMBER)
    killer = KillWorker(cluster)
    try:
        materialise(harness.settings_of(book.spark), DECEMBER, killer, is_recorded=False)
    finally:
        killer.is_over.set()
    book.executors_left = len(cluster.executors())
    if killer.has_killed:
        cluster.add_worker()
    return book


def test_the_worked_example_agrees(example):
    assert_agree(*example.results())
    assert harness.findings(example.results()[1], TYPED_LOCALLY)[0]["severity"] == "info"


def test_explain_reads_the_clusters_tables_from_another_process(example):
    for account in ("001", "003"):
        said = [harness.lgd("explain", account, cwd=c.parent).stdout for c in example.configs]
        assert "cashflows.csv, row" in said[0]
        assert said[1] == said[0]


def test_single_models_are_rebuilt_in_a_later_session(example):
    with opened(example.spark) as run:
        carry_over(run)
        query = "select round(realised_lgd, 9) from realised_lgd order by workout_id"
        before = run.engine.read(query)
        run.close()
        built = sql.build_models(run, ["discounted_flows", "default_months", "realised_lgd"], [])
        assert len(built) > 3
        assert all(node.is_ok for node in built)
        assert run.engine.read(query) == before


def test_the_demo_agrees_though_a_worker_is_killed(demo):
    assert demo.executors_left == 1
    assert_agree(*demo.results())
    assert not harness.findings(demo.results()[1], TYPED_LOCALLY)
    assert not list(demo.spark.parent.glob("output/work/inputs/cashflows*"))


def with_method(config, as_of, method):
    """No dbt model depends on the method, so only the steps that do are run again."""
    name = method.removesuffix("_extended")
    chosen = {"method": name, "extend_tail": method.endswith("_extended")}
    with closing(Run(harness.settings_of(config, completion=chosen), as_of)) as run:
        carry_over(run)
        for step in (*ESTIMATING[ESTIMATING.index(completion.completed_lgd) :], results.result):
            run.begin(step.name)
            run.finish(step.name, step.function(run))
        return results.result_folder(run)


@pytest.mark.parametrize(
    ("name", "method"), [*(("example", each) for each in completion_methods()), ("demo", "mrr")]
)
def test_every_completion_method_agrees(name, method, request):
    book = request.getfixturevalue(name)
    found = [with_method(config, book.as_of, method) for config in book.configs]
    assert harness.summary(found[1])["completion_method"] == method
    assert harness.defaults(found[1])["forecast_value"].abs().sum() > 0
    assert_agree(*found)


def test_two_dates_at_once_from_catalog_tables(worked_example, tmp_path, spark):
    on_duckdb = harness.copy_inputs(worked_example.parent, tmp_path / "duckdb")
    config, schema = with_engine(worked_example, spark), f"bank_{abs(hash(tmp_path))}"
    with opened(config) as run, run.local() as con:
        run.engine.read(f"create schema {schema}")
        for name in ("defaults", "cashflows"):
            file = config.parent / f"{name}.csv"
            rows = con.read_csv(str(file), dtype={"account_id": "varchar"}).to_arrow_table()
            run.engine.write(f"{schema}.{name}", rows)
            file.unlink()
    config.write_text(re.sub(r'path = "(\w+).csv"', rf'table = "{schema}.\1"', config.read_text()))

    done = harness.lgd("backfill", "--from", "2024-05", "--to", "2024-06", cwd=config.parent)
    assert done.returncode == 0, done.stdout + done.stderr
    dates, output = [date(2024, 5, 31), JUNE], config.parent / "output"
    marks = [
        [(output / f"work/{day}/done/{name}").stat().st_mtime for day in dates]
        for name in ("inputs", "publication")
    ]
    assert max(marks[0]) < min(marks[1]), "the two runs overlapped"
    for day in dates:
        expected, found = harness.run(on_duckdb, day), output / str(day)
        # These name the source of each row, which here is a table.
        for listing in expected.glob("findings/*.csv"):
            pair = [pd.read_csv(f) for f in (listing, found / "findings" / listing.name)]
            pd.testing.assert_frame_equal(*(rows.drop(columns=["file", "row"]) for rows in pair))
            assert pair[1]["file"].str.startswith(f"table {schema}.").all()
            shutil.copyfile(found / "findings" / listing.name, listing)
        assert_agree(expected, found)

    settings = harness.settings_of(config)
    assert preflight.outdated(settings, dates) == []
    with opened(config) as run:
        run.engine.read(f"insert into {schema}.cashflows select * from {schema}.cashflows limit 1")
        assert preflight.outdated(settings, dates) == dates
        ours = f"show schemas like '{run.spark.schema}'"
        assert len(run.engine.read(ours)) == 1
        prune(settings, keep=0)
        assert len(run.engine.read(ours)) == 0


def test_a_local_spark_agrees(reference, tmp_path):
    folder = tmp_path / "it's 100% old"
    book = Book(reference / "worked-example", folder, {"name": "spark", "threads": 2}, JUNE)
    done = harness.lgd("run", "--as-of", "2024-06", cwd=book.spark.parent)
    assert done.returncode == 0, done.stderr
    assert " WARN " not in done.stderr
    assert_agree(*book.results())
    assert "--recompute" in harness.lgd("explain", "001", cwd=book.spark.parent).stdout


def test_the_cluster_listens_on_loopback_only(cluster):
    listening = [
        connection.laddr.ip
        for process in cluster.processes()
        for connection in process.net_connections()
        if connection.status == psutil.CONN_LISTEN
    ]
    assert len(listening) > 6
    assert {ip.removeprefix("::ffff:") for ip in listening} == {"127.0.0.1"}


def test_a_tape_agrees(tmp_path, spark):
    rows, _ = tapes.random_tape(5, accounts=80, source="balances")
    config = tapes.write_tape(tmp_path / "tape", rows, workout={"horizon_months": 24})
    book = Book(config.parent, tmp_path, spark, JUNE)
    harness.run(book.spark, JUNE)
    assert_agree(*book.results())
