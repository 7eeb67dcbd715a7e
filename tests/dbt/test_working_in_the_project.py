"""What a dbt user does in the project, each on a copy of it, followed by a real run."""

import json
import shutil
import zipfile

import duckdb
import pytest

from tests import harness
from tests.dbt.project import CHECKOUT, succeeded

pytestmark = pytest.mark.slow

AS_OF = "2024-06-30"
DIGEST = "from lgd_pipeline.store import dbt; print(dbt.project_digest())"
# What Dagster recorded of the last run: each asset's group, and each check's verdict.
RECORD = """
import json, sys
import dagster as dg
from lgd_pipeline.definitions import defs

instance = dg.DagsterInstance.local_temp(sys.argv[1])
graph = defs.resolve_asset_graph()
groups, checks = {}, {}
for entry in instance.all_logs(instance.get_runs(limit=1)[0].run_id):
    event = entry.dagster_event
    if event and event.is_step_materialization:
        groups[event.asset_key.path[-1]] = [event.step_key, graph.get(event.asset_key).group_name]
    if event and event.event_type_value == "ASSET_CHECK_EVALUATION":
        check = event.event_specific_data
        verdict = "passed" if check.passed else check.severity.value
        checks[check.check_name] = [check.asset_key.path[-1], verdict, check.partition]
print(json.dumps([groups, checks]))
"""
ADDED_MODELS = {
    "models/marts/by_segment.sql": "select distinct segment from {{ ref('open_ones') }}",
    "models/marts/open_ones.sql": (
        "{{ config(materialized='ephemeral') }} "
        "select * from {{ ref('workouts') }} where status = 'open'"
    ),
    "models/marts/constant.sql": "{{ config(alias='one', schema='extra') }} select 1 as one",
    # Each lies in the folder of an earlier build than the one it needs, or of a later one.
    "models/workouts/expected.sql": (
        "select workout_id, realised_lgd, mrr_value "
        "from {{ ref('realised_lgd') }} join {{ ref('forecasts') }} using (workout_id)"
    ),
    "models/staging/stg_pools.sql": "select * from {{ source('pipeline', 'workout_pools') }}",
    "models/forecasts/labelled.sql": "select * from {{ ref('labels') }}, {{ ref('cutoffs') }}",
    "seeds/labels.csv": "label\nretail\n",
}
ADDED_TESTS = {
    "models/marts/marts.yml": """
models:
  - name: by_segment
    columns:
      - name: segment
        data_tests:
          - not_null
          - unique
          - relationships: {name: earlier, arguments: {to: ref('workouts'), field: segment}}
          - accepted_values:
              name: only_warns
              arguments: {values: [none]}
              config: {severity: warn}
  - name: labelled
    columns:
      - name: rewind_months
        data_tests:
          - relationships: {name: later, arguments: {to: ref('stg_pools'), field: pool_id},
                            config: {where: "false"}}
""",
    "tests/of_two_models.sql": (
        "select 1 from {{ ref('workouts') }} join {{ ref('review_points') }} using (workout_id) "
        "where month_in_default > months_observed"
    ),
    "tests/of_a_source.sql": "select 1 from {{ source('pipeline', 'raw_defaults') }} where ead < 0",
    "tests/by_a_macro.sql": (
        "select 1 from {{ ref('stg_cashflows') }} as f join {{ ref('workouts') }} as w "
        "on {{ counts_towards('f', 'w') }} "
        "having count(*) <> (select count(*) from {{ ref('discounted_flows') }})"
    ),
    "tests/of_nothing.sql": "select 1 where false",
}


def run(project, config):
    return project.lgd("run", "--config", config, "--as-of", AS_OF)


def store(config):
    return config.parent / "output" / "work" / AS_OF


def recorded(project, config):
    printed = succeeded(project.python("-c", RECORD, config.parent / "output" / "dagster"))
    return json.loads(printed.splitlines()[-1])


def test_dbts_own_commands_leave_later_runs_alone(project, worked_example):
    harness.compute(worked_example, AS_OF)
    before = succeeded(project.python("-c", DIGEST))
    for command in ("deps", "docs generate", "test --exclude tape"):
        database = store(worked_example) / "lgd.duckdb"
        succeeded(project.dbt(*command.split(), LGD_DATABASE=database))
    succeeded(project.dbt("compile", "--target-path", "elsewhere"))
    assert succeeded(project.python("-c", DIGEST)) == before
    succeeded(run(project, worked_example))


def test_the_wheel_holds_the_project_and_nothing_that_dbt_left(project, tmp_path):
    ours = {
        file.relative_to(project.folder).as_posix()
        for file in project.folder.rglob("*")
        if file.is_file()
    }
    left = ("target/a.sql", "elsewhere/a.sql", "dbt_packages/a/b.yml", "logs/dbt.log", "lgd.duckdb")
    project.write(dict.fromkeys((*left, ".user.yml"), ""))
    (project.root / "lgd_pipeline").unlink()
    shutil.copytree(CHECKOUT / "lgd_pipeline", project.root / "lgd_pipeline")
    for name in ("pyproject.toml", "README.md", "workspace.yaml", ".gitignore"):
        shutil.copy(CHECKOUT / name, project.root)
    succeeded(project.python("-m", "pip", "wheel", "--no-deps", "--wheel-dir", tmp_path, "."))
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        names = wheel.namelist()
    prefix = "lgd_pipeline/_dbt/"
    assert {name.removeprefix(prefix) for name in names if name.startswith(prefix)} == ours
    assert {"lgd_pipeline/workspace.yaml", "lgd_pipeline/store/dbt.py"} <= set(names)


def test_added_models_and_tests_run_once_what_they_read_exists(project, worked_example):
    project.write(ADDED_MODELS | ADDED_TESTS)
    # A run does not look at unit tests, so one that would fail does not stop it.
    project.replace("models/pools/runoff_sums_unit_tests.yml", "at_risk: 3", "at_risk: 4")
    succeeded(project.lgd("check", "--config", worked_example))
    succeeded(run(project, worked_example))

    groups, checks = recorded(project, worked_example)
    for name in ("by_segment", "constant", "labels", "labelled"):
        assert groups[name] == ["dbt_workouts", "workouts"]
    assert groups["stg_pools"] == ["dbt_pools", "completion"]
    assert groups["expected"] == ["dbt_forecasts", "completion"]
    with duckdb.connect(store(worked_example) / "lgd.duckdb", read_only=True) as con:
        assert con.sql("from expected").fetchall()
    for name, model in {
        "not_null_by_segment_segment": "by_segment",
        "unique_by_segment_segment": "by_segment",
        "earlier": "by_segment",
        "later": "stg_pools",
        "of_two_models": "workouts",
        "of_a_source": "stg_defaults",
    }.items():
        assert checks[name] == [model, "passed", AS_OF]
    assert checks["of_nothing"][1] == checks["by_a_macro"][1] == "passed"
    assert checks["only_warns"] == ["by_segment", "WARN", AS_OF]
    assert not (store(worked_example) / "dbt.log").exists()


def test_a_failed_plain_test_stops_the_run_and_names_the_log(project, worked_example):
    column = "      - name: close_vintage\n"
    project.replace(
        "models/workouts/workouts.yml", column, f"{column}        data_tests: [not_null]\n"
    )
    done, log = run(project, worked_example), store(worked_example) / "dbt.log"
    assert done.returncode == 1
    assert "The check not_null_workouts_close_vintage failed on" in done.stdout
    assert str(log) in done.stdout
    assert "close_vintage is null" in log.read_text()
    assert not (worked_example.parent / "output" / AS_OF).exists()


def test_a_broken_model_names_a_log_that_holds_its_sql(project, worked_example):
    project.replace("models/workouts/cutoffs.sql", "months.month_end", "no_such_column")
    logs = {
        "run": store(worked_example) / "dbt.log",
        "check": store(worked_example).parent / "dbt-check.log",
    }
    for command, log in logs.items():
        done = project.lgd(command, "--config", worked_example, "--as-of", AS_OF)
        assert done.returncode == 1
        assert "cutoffs could not be built" in done.stdout
        assert str(log) in done.stdout
        assert "max(no_such_column)" in log.read_text()


@pytest.mark.parametrize(
    ("files", "remedy"),
    [
        ({"models/validation.sql": "select 1 as one"}, "Rename the model."),
        (
            {
                "models/mart_v1.sql": "select 1 as one",
                "models/mart.yml": "models: [{name: mart, versions: [{v: 1}]}]",
            },
            "Give each version a name of its own.",
        ),
    ],
)
def test_a_model_that_cannot_be_an_asset_is_refused_by_name(project, worked_example, files, remedy):
    project.write(files)
    done = run(project, worked_example)
    assert done.returncode == 1
    assert remedy in " ".join(done.stdout.split())
    assert "Traceback" not in done.stdout
