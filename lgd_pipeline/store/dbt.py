"""Runs dbt inside this process on a cached manifest. The only file that touches dbt's internals.

A `dbt` subprocess per build costs seconds in imports and parsing, and its version check calls out.
"""

import contextlib
import hashlib
import importlib
import json
import os
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path
from types import SimpleNamespace
from typing import Any
from unittest.mock import patch

import platformdirs

from lgd_pipeline.errors import LgdError

_PACKAGE = Path(__file__).parents[1]
PROJECT = _PACKAGE / "_dbt" if (_PACKAGE / "_dbt").is_dir() else _PACKAGE.parent / "dbt_sql"


@dataclass(frozen=True)
class Node:
    name: str
    is_test: bool
    is_table: bool
    # The models it reads, and the steps that write the sources it reads.
    reads: list[str]


@dataclass(frozen=True)
class NodeResult:
    name: str
    is_test: bool
    is_ok: bool
    is_skipped: bool
    seconds: float
    failures: int
    message: str


@cache
def project_digest() -> str:
    digest = hashlib.sha256(version("dbt-core").encode())
    for file in sorted([*PROJECT.rglob("*.sql"), *PROJECT.rglob("[!.]*.yml")]):
        digest.update(file.relative_to(PROJECT).as_posix().encode() + file.read_bytes())
    return digest.hexdigest()


@cache
def manifest_json() -> dict[str, Any]:
    """The project as dagster-dbt reads it. Asset keys are the same on every engine."""
    return json.loads((_parsed("duckdb", {}) / "manifest.json").read_bytes())


@cache
def nodes() -> dict[str, Node]:
    manifest = manifest_json()
    names = {key: node["name"] for key, node in manifest["nodes"].items()} | {
        key: source["config"]["meta"]["dagster"]["asset_key"][0]
        for key, source in manifest["sources"].items()
    }
    return {
        node["name"]: Node(
            node["name"],
            is_test=node["resource_type"] == "test",
            is_table=node["config"]["materialized"] == "table",
            reads=[names[key] for key in node["depends_on"]["nodes"]],
        )
        for node in manifest["nodes"].values()
    }


def model_names() -> list[str]:
    return [node.name for node in nodes().values() if not node.is_test]


def models_behind(name: str) -> list[str]:
    """The model and every model that it rests on."""
    parents = (parent for parent in nodes()[name].reads if parent in nodes())
    return sorted({name, *(each for parent in parents for each in models_behind(parent))})


def preload() -> None:
    for module in ("dbt.cli.main", "dbt.adapters.duckdb", "dbt.task.build"):
        importlib.import_module(module)
    _manifest(_parsed("duckdb", {}))


def build(names: Sequence[str], target: str, environment: Mapping[str, str]) -> list[NodeResult]:
    """Builds exactly the named models and tests."""
    manifest = _manifest(_parsed(target, environment))
    command = ["build", "--select", *names, "--indirect-selection", "empty", "--no-write-json"]
    with (
        tempfile.TemporaryDirectory(prefix="lgd-dbt-") as scratch,
        _without_slow_formalities(),
        _in_spark_session(environment) if target == "spark" else contextlib.nullcontext(),
    ):
        result = _invoke(command, Path(scratch), target, environment, manifest)
    return [
        NodeResult(
            node.node.name,
            is_test=node.node.resource_type == "test",
            is_ok=node.status in ("success", "pass"),
            is_skipped=node.status == "skipped",
            seconds=node.execution_time,
            failures=node.failures or 0,
            message=(node.message or "").partition("JVM stacktrace")[0].strip(),
        )
        for node in result
    ]


@contextlib.contextmanager
def _without_slow_formalities() -> Iterator[None]:
    """Two things that take dbt two seconds a run, and that a build of our project has no use for.

    It derives JSON schemas to validate the project file and the profile, which the parse has done;
    and it reads the source of the whole call stack, to label events that are not shown.
    """
    with (
        patch("dbt_common.dataclass_schema.dbtClassMixin.validate", lambda *_: None),
        patch("dbt_common.behavior_flags.BehaviorFlagRendered._default_source", lambda _: "dbt"),
    ):
        yield


@contextlib.contextmanager
def _in_spark_session(environment: Mapping[str, str]) -> Iterator[None]:
    """Left alone, dbt-spark takes whichever session the process has, or starts one with Hive."""
    from dbt.adapters.spark import session

    from lgd_pipeline.store.spark_session import OPEN_SESSIONS

    adapter: Any = session
    builder = SimpleNamespace(getOrCreate=lambda: OPEN_SESSIONS[environment["LGD_SCHEMA"]])
    builder.enableHiveSupport = builder.config = lambda *setting: builder
    original, adapter.SparkSession = adapter.SparkSession, SimpleNamespace(builder=builder)
    try:
        yield
    finally:
        adapter.SparkSession = original


@cache
def _manifest(folder: Path) -> Any:
    from dbt.contracts.graph.manifest import Manifest
    from dbt.parser.manifest import extended_mashumuro_decoder

    packed = (folder / "partial_parse.msgpack").read_bytes()
    manifest = Manifest.from_msgpack(packed, decoder=extended_mashumuro_decoder)
    manifest.build_flat_graph()
    return manifest


def _parsed(target: str, environment: Mapping[str, str]) -> Path:
    # Parsing fixes the schema's name, but not the path of the database.
    key = [project_digest(), target, version(f"dbt-{target}"), environment.get("LGD_SCHEMA")]
    folder = _cache_folder() / hashlib.sha256(json.dumps(key).encode()).hexdigest()[:20]
    if not folder.is_dir():
        with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
            parsed = Path(scratch) / "parsed"
            _invoke(["parse"], parsed, target, environment, None)
            # Another process may have finished the same parse first.
            with contextlib.suppress(OSError):
                parsed.rename(folder)
    return folder


@cache
def _cache_folder() -> Path:
    folder = Path(os.environ.get("LGD_CACHE") or platformdirs.user_cache_dir("lgd-pipeline"))
    with contextlib.suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    return folder if os.access(folder, os.W_OK) else Path(tempfile.mkdtemp(prefix="lgd-cache-"))


def _invoke(
    command: list[str], scratch: Path, target: str, environment: Mapping[str, str], manifest: Any
) -> Any:
    from dbt.cli.main import dbtRunner

    options = {
        "--project-dir": PROJECT,
        "--profiles-dir": PROJECT,
        "--target": target,
        "--target-path": scratch,
        "--log-path": scratch,
        "--log-level": "none",
        "--log-level-file": "none",
    }
    arguments = [*command, *(str(word) for option in options.items() for word in option)]
    with _environment(environment):
        invocation = dbtRunner(manifest).invoke([*arguments, "--no-send-anonymous-usage-stats"])
    if isinstance(invocation.exception, KeyboardInterrupt | SystemExit):
        raise invocation.exception
    if invocation.exception:
        raise LgdError(f"dbt {command[0]} failed: {invocation.exception}") from invocation.exception
    return invocation.result


@contextlib.contextmanager
def _environment(variables: Mapping[str, str]) -> Iterator[None]:
    """Sets ours, and hides the DBT_ variables meant for the host's other dbt projects."""
    before = dict(os.environ)
    for name in before:
        if name.startswith("DBT_"):
            del os.environ[name]
    os.environ.update(variables)
    try:
        yield
    finally:
        for name in variables:
            del os.environ[name]
        os.environ.update(before)
