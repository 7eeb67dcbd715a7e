"""Candidates beside the official results, and their promotion."""

import re
import shutil
from contextlib import closing
from datetime import date

import dagster as dg
import pytest

from lgd_pipeline import InputError, read_results
from lgd_pipeline.audit.promotion import promote, version_log
from lgd_pipeline.cli import histories
from lgd_pipeline.formats import write_json
from lgd_pipeline.orchestration import promoted
from lgd_pipeline.orchestration.metadata import identity
from lgd_pipeline.orchestration.report_link import report_link
from lgd_pipeline.orchestration.resources import Session
from lgd_pipeline.orchestration.tenant import Tenant
from lgd_pipeline.settings import load_settings
from lgd_pipeline.steps.sequence import CHECK_NAMES
from lgd_pipeline.store.layout import Layout, parse_label
from lgd_pipeline.store.lock import date_lock
from lgd_pipeline.store.results import Result, destination
from tests import harness

JUNE = date(2024, 6, 30)


def test_overrides_are_typed_recorded_and_can_remove_a_setting(worked_example):
    changes = ["model.drivers=['ltv']", "completion.method=runoff", "workout.horizon_months="]
    settings = load_settings(worked_example, [*changes, "engine.remote=sc://here/;token=s3cret"])
    assert settings.overrides == {
        "model.drivers": ["ltv"],
        "completion.method": "runoff",
        "workout.horizon_months": 60,
        "engine.remote": "sc://here",
    }


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("workout.horizon_month=4", "Did you mean horizon_months"),
        ("workout.horizon_months", "write KEY=VALUE"),
        ("workout.horizon_months.x=1", "not a section"),
        ("model.aproved=", "cannot be removed"),
        ("output=elsewhere", "Use --label"),
    ],
)
def test_a_wrong_override_is_refused(worked_example, override, message):
    with pytest.raises(InputError, match=message):
        load_settings(worked_example, [override])


@pytest.mark.parametrize("label", ["../up", "a/b", "", "0002", "Mixed", ".hidden", "a\n"])
def test_a_label_is_a_plain_name(label):
    with pytest.raises(InputError, match="cannot be used"):
        parse_label(label)


@pytest.fixture
def shelf(worked_example, june_result):
    """Settings whose output holds one result, both as the official one and as the candidate c."""
    settings = load_settings(worked_example)
    for label in (None, "c"):
        shutil.copytree(june_result, Layout(settings.output_dir, label).published(JUNE))
    return settings


def test_a_promotion_is_a_logged_version_that_no_run_displaces(shelf):
    layout = Layout(shelf.output_dir)
    assert destination(layout, JUNE, "fit", shelf) == layout
    assert [(row["version"], row["is_current"]) for row in version_log(layout)] == [(1, True)]
    result = promote(shelf, "c", JUNE, "Approved <by> the committee", print)
    assert result.altered_files() == []
    assert "Approved &lt;by&gt; the committee" in (result.folder / "report.html").read_text()
    assert destination(layout, JUNE, "fit", shelf).label == "fit"
    assert destination(layout, JUNE, "score", shelf).label == "score"
    restored = promote(shelf, "1", JUNE, "Withdrawn", print)
    assert restored.manifest["files"] == Result(layout.versions(JUNE) / "0001").manifest["files"]
    log = [(row["version"], row["action"], row["is_current"]) for row in version_log(layout)]
    assert log == [(1, "run", False), (2, "promoted", False), (3, "restored", True)]


SCORED = {"mode": "score", "overrides": {}}
OTHER = ["model.approved=challenger.json"]


@pytest.mark.parametrize(
    ("is_approved", "official", "mode", "changes", "label"),
    [
        (True, SCORED, "score", [], None),
        (True, SCORED, "score", ["engine.threads=1"], None),
        (True, SCORED, "score", ["regulation=basel2"], "score"),
        (True, SCORED, "score", OTHER, "score"),
        (True, None, "score", ["regulation=basel2"], None),
        (True, None, "score", OTHER, "score"),
        (True, None, "recalibrate", [], None),
        (True, SCORED, "recalibrate", [], "recalibrate"),
        (True, None, "recalibrate", ["model.recalibrate=true"], "recalibrate"),
        (True, None, "fit", ["model.approved="], "fit"),
        (False, SCORED, "fit", [], "fit"),
        (False, {"mode": "fit"}, "fit", ["regulation=basel2"], None),
        (False, None, "score", OTHER, None),
        (
            False,
            SCORED | {"overrides": {"model.approved": "challenger.json"}},
            "score",
            OTHER,
            None,
        ),
        (False, {"format_version": "damaged"}, "fit", [], None),
    ],
)
def test_which_runs_may_be_official(worked_example, is_approved, official, mode, changes, label):
    if is_approved:
        worked_example.write_text(f'{worked_example.read_text()}\n[model]\napproved = "a.json"\n')
    settings = load_settings(worked_example, changes)
    layout = Layout(settings.output_dir)
    if official:
        layout.published(JUNE).mkdir(parents=True)
        write_json(layout.published(JUNE) / "manifest.json", {"format_version": 1} | official)
    assert destination(layout, JUNE, mode, settings).label == label


def test_a_promotion_gives_dagster_a_verdict_on_every_check(tmp_path):
    header = {"format_version": 1, "as_of": str(JUNE), "inputs": {}}
    checks = {"input_quality": True, "core_sample": None, "tape_shows_whole_defaults": None}
    write_json(tmp_path / "summary.json", header | {"checks": checks})
    write_json(tmp_path / "manifest.json", header | {"idle_checks": ["tape_shows_whole_defaults"]})
    sent = {each.check_name: each.passed for each in promoted._verdicts(Tenant(), Result(tmp_path))}
    assert list(sent) == CHECK_NAMES
    assert [sent[name] for name in checks] == [True, False, True]


@pytest.mark.parametrize(
    ("mode", "model"), [("score", "a.json (1f)"), ("recalibrate", "recalibrated from a.json (1f)")]
)
def test_a_recalibration_does_not_go_by_the_approved_models_name(mode, model):
    assert identity(mode, {"path": "a.json", "sha256": "1f"}, None)["model"] == model


@pytest.mark.parametrize(("label", "prefix"), [(None, ""), ("c", "candidates/c/")])
def test_a_candidates_link_does_not_open_the_official_report(worked_example, label, prefix):
    settings = harness.settings_of(worked_example, dagster={"output_url": "https://lgd.example/"})
    layout = Layout(settings.output_dir, label)
    links = [
        report_link(None, settings, folder, JUNE, "run", label)["report"].url
        for folder in (layout.store(JUNE), layout.versions(JUNE) / "0002")
    ]
    assert links == [
        f"https://lgd.example/{prefix}{folder}/report.html"
        for folder in ("2024-06-30", "versions/2024-06-30/0002")
    ]


def test_a_candidate_from_before_a_correction_is_named_as_such(shelf, capsys):
    file, told = Layout(shelf.output_dir).published(JUNE) / "manifest.json", []
    manifest = harness.manifest(file.parent) | {"created_at": "2999-01-01T00:00:00+00:00"}
    manifest["inputs"]["cashflows"]["files"][0]["sha256"] = "corrected"
    write_json(file, manifest)
    histories.show_against_official(shelf, "c")
    shown, rwa = capsys.readouterr().out, harness.summary(file.parent)["portfolio"]["rwa"]
    assert "different input files on 2024-06-30" in shown
    assert re.search(rf"\(all\)[ -]+{rwa:,.0f} .*{rwa:,.0f} .*\+0.0%", shown)
    promote(shelf, "c", JUNE, "Approved", told.append)
    histories.show_against_official(shelf, "c")
    histories.history(shelf.file, None, None, False)
    shown = capsys.readouterr().out
    assert "different input" not in shown and "--log explains: 2024-06-30" in shown
    promote(shelf, "1", JUNE, "Withdrawn", told.append)
    assert len(told) == 1 and "other input files (cashflows)" in told[0]


@pytest.mark.parametrize(
    ("name", "reason", "message"),
    [
        ("c", " ", "--reason is empty"),
        ("d", "Approved", "holds no result for 2024-06-30.* The candidates are: c"),
        ("7", "Approved", "has no version 7"),
        ("c", "Approved", "model.json was altered"),
    ],
)
def test_a_promotion_that_is_refused_changes_nothing(shelf, name, reason, message):
    (Layout(shelf.output_dir, "c").published(JUNE) / "model.json").write_text("{}")
    with pytest.raises(InputError, match=message):
        promote(shelf, name, JUNE, reason, print)
    assert not Layout(shelf.output_dir).versions(JUNE).exists()


@pytest.mark.slow
def test_a_recalibration_from_the_command_line(worked_example):
    folder, output = worked_example.parent, worked_example.parent / "output"
    shutil.copy(harness.compute(worked_example, JUNE) / "model.json", folder / "approved.json")
    worked_example.write_text(
        f'{worked_example.read_text()}\n[model]\napproved = "approved.json"\n'
    )
    official = harness.compute(worked_example, JUNE)

    def lgd(*arguments):
        done = harness.lgd(*arguments, cwd=folder)
        assert done.returncode == 0, done.stderr
        return done.stdout

    again = ["backfill", "--from", "2024-06", "--to", "2024-06", "--set", "model.recalibrate=true"]
    again += ["--set", "completion.method=runoff"]
    assert "published as the candidate recalibrate" in lgd(*again)
    assert "0 published, 1 up to date" in lgd(*again)
    assert (output / str(JUNE)).resolve() == official
    label = ["--label", "recalibrate"]
    assert (
        "CANDIDATE" in (output / "candidates/recalibrate" / str(JUNE) / "report.html").read_text()
    )
    old, new = (read_results(output, name)["final_lgd"].item() for name in (None, "recalibrate"))
    assert re.search(rf"retail +{old:.1%} +{new:.1%} +[-+]\d", lgd("history", *label))
    assert "completion.method: 'mrr', then 'runoff'" in lgd("compare", "2024-06", *label)
    explained = [lgd("explain", "011", *each) for each in ([], label)]
    assert all("cashflows.csv, row 32" in text for text in explained)
    assert explained[0].splitlines()[1:] != explained[1].splitlines()[1:]

    lgd("promote", "recalibrate", "--as-of", "2024-06", "--reason", "Approved")
    assert "CANDIDATE" not in (output / str(JUNE) / "report.html").read_text()
    assert lgd("explain", "011").splitlines()[1:] == explained[1].splitlines()[1:]
    assert lgd("verify", "2024-06").count("match") == 3
    assert "Removed 2 working stores" in lgd("prune", "--keep", "0")


def open_twice(settings, tags=None):
    """The error of a run of two steps that do not depend on each other."""
    with closing(Session(lambda: settings)) as session:

        @dg.op
        def step(context):
            with session.step(dg.AssetExecutionContext(context), "step"):
                pass

        @dg.job(partitions_def=dg.StaticPartitionsDefinition([str(JUNE)]))
        def job():
            step()
            step()

        job.execute_in_process(partition_key=str(JUNE), tags=tags, raise_on_error=False)
    return session.error


def test_a_run_on_a_busy_date_fails_in_each_step_and_ends(worked_example):
    settings = load_settings(worked_example, ["engine.lock_wait_seconds=0"])
    with date_lock(Layout(settings.output_dir), JUNE):
        assert "Another run is working" in str(open_twice(settings))


def test_a_candidates_run_is_not_executed_again_as_official(worked_example):
    settings = load_settings(worked_example)
    assert open_twice(settings, {"lgd/label": "official"}) is None
    assert "tagged as the candidate c" in str(open_twice(settings, {"lgd/label": "c"}))
