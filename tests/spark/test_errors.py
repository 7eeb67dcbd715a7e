"""What goes wrong before Spark starts. None of these needs Java."""

import json
import socket
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

from lgd_pipeline.errors import InputError, LgdError
from lgd_pipeline.steps import reading, results
from lgd_pipeline.store import spark_session
from tests import harness
from tests.spark.parity import opened

SECRET = "s3cret-t0ken"


def test_a_missing_extra_is_named(worked_example, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyspark", None)
    with pytest.raises(InputError, match=r"Install the extra lgd-pipeline\[spark\]"):
        harness.run(worked_example, "2024-06", engine={"name": "spark"})


@pytest.mark.parametrize(("version", "said"), [(None, "none"), ("1.8.0_392", "Java 8")])
def test_a_local_spark_needs_a_recent_java(worked_example, tmp_path, monkeypatch, version, said):
    if version:
        java = tmp_path / "bin" / "java"
        java.parent.mkdir()
        java.write_text(f"#!/bin/sh\necho 'openjdk version \"{version}\"' >&2\n")
        java.chmod(0o755)
    monkeypatch.setenv("JAVA_HOME", str(tmp_path))
    monkeypatch.setattr(spark_session, "find_spec", lambda name: "installed")
    with pytest.raises(InputError, match=f"needs Java 17 or later, and JAVA_HOME leads to {said}"):
        harness.run(worked_example, "2024-06", engine={"name": "spark"})


@pytest.mark.skipif(not find_spec("pyspark"), reason="the spark extra is not installed")
def test_an_unreachable_cluster_is_named_without_its_token(worked_example):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"sc://127.0.0.1:{closed.getsockname()[1]}"
        engine = {"name": "spark", "remote": f"{address}/;token={SECRET}"}
        with pytest.raises(LgdError, match=f"No Spark Connect server answered at {address} ") as e:
            harness.run(worked_example, "2024-06", engine=engine)
    assert SECRET not in str(e.value)


def test_a_token_reaches_neither_the_manifest_nor_a_refusal(worked_example):
    engine = {"remote": f"sc://127.0.0.1:15002/;token={SECRET};use_ssl=true"}
    with opened(worked_example, engine=engine) as run, run.local() as con:
        manifest = results.provenance(run, reading.read_inputs(run, con))
        assert manifest["settings"]["engine"]["remote"] == "sc://127.0.0.1:15002"
        assert SECRET not in json.dumps(manifest) + repr(run.settings)
        assert run.settings.engine.model_dump()["remote"] == engine["remote"]
    for changes in (
        {"engine": {"remote": f"sc://127.0.0.1;token={SECRET}"}},
        {"inputs": {"cashflows": {"path": f"s3a://key:{SECRET}@bucket/ledger"}}},
    ):
        with pytest.raises(InputError) as refusal:
            harness.settings_of(worked_example, **changes)
        assert SECRET not in str(refusal.value)


def test_a_local_spark_refuses_a_pattern_in_the_output_path(worked_example):
    with pytest.raises(InputError, match=r'reads the "\{" in the path'):
        harness.run(worked_example, "2024-06", engine={"name": "spark"}, output="{old}")


def test_duckdb_refuses_a_uri(worked_example):
    inputs = {"cashflows": {"path": (worked_example.parent / "ledger").as_uri()}}
    with pytest.raises(InputError, match="only Spark can open file://"):
        harness.run(worked_example, "2024-06", inputs=inputs)


@pytest.mark.slow
def test_duckdb_imports_nothing_of_spark(worked_example):
    script = (
        "import sys; from tests import harness; harness.run(sys.argv[1], '2024-06'); "
        "print([name for name in sys.modules if 'spark' in name or name == 'py4j'])"
    )
    command = [sys.executable, "-c", script, worked_example]
    root = Path(__file__).parents[2]
    assert subprocess.run(command, cwd=root, capture_output=True, text=True).stdout == "[]\n"
