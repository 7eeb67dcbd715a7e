"""Runs dbt inside this process on a cached manifest. The only file that touches dbt's internals.

A `dbt` subprocess per build costs seconds in imports and parsing, and its version check calls out.
"""

import contextlib
import hashlib
import importlib
import json
import os
import shutil
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import platformdirs

from lgd_pipeline.errors import LgdError
from lgd_pipeline.store.dbt_graph import Graph, Node

_PACKAGE = Path(__file__).parents[1]
PROJECT = _PACKAGE / "_dbt" if (_PACKAGE / "_dbt").is_dir() else _PACKAGE.parent / "dbt_sql"
# What people write. All that dbt itself leaves in the project lies outside these.
PROJECT_FILES = ("dbt_project.yml", "profiles.yml", "packages.yml", "package-lock.yml")
PROJECT_FOLDERS = ("macros", "models", "seeds", "snapshots", "tests")
_SUFFIXES = (".sql", ".py", ".yml", ".yaml", ".md", ".csv")


@dataclass(frozen=True)
class NodeResult:
    name: str
    is_test: bool
    # False if it stops the run. A test that only warns is ok, and has failures.
    is_ok: bool
    is_warning: bool
    is_skipped: bool
    seconds: float
    failures: int
    message: str
    # A model's name in SQL, which its config may set apart from `name`.
    relation: str | None
    # Where dbt's log was kept, if the build failed.
    log: Path | None
    is_reused: bool = False


@cache
def project_digest() -> str:
    """As this process first found the project."""
    return project_digest_now()


def project_digest_now() -> str:
    files = [PROJECT / name for name in PROJECT_FILES]
    files += [file for folder in PROJECT_FOLDERS for file in (PROJECT / folder).rglob("[!.]*")]
    digest = hashlib.sha256(version("dbt-core").encode())
    for file in sorted(files):
        if file.suffix in _SUFFIXES and file.is_file():
            digest.update(file.relative_to(PROJECT).as_posix().encode() + file.read_bytes())
    return digest.hexdigest()


@cache
def manifest_json() -> dict[str, Any]:
    """The project as dagster-dbt reads it. Asset keys are the same on every engine."""
    return json.loads((_parsed("duckdb", {}) / "manifest.json").read_bytes())


@cache
def graph() -> Graph:
    return Graph(manifest_json())


def model_names() -> list[str]:
    return list(graph().models)


def models_behind(name: str) -> list[str]:
    """The model, and every model that it or a check on the way to it rests on."""
    models, tests = graph().models, graph().tests.values()
    found, waiting = set(), [name]
    while waiting:
        model = waiting.pop()
        if model in models and model not in found:
            found.add(model)
            waiting += models[model].reads
            waiting += [read for test in tests if test.model == model for read in test.reads]
    return sorted(found)


def preload() -> None:
    for module in ("dbt.cli.main", "dbt.adapters.duckdb", "dbt.task.build"):
        importlib.import_module(module)
    _manifest(_parsed("duckdb", {}))


def build(
    nodes: Sequence[Node], target: str, environment: Mapping[str, str], failure_log: Path
) -> list[NodeResult]:
    """Builds exactly these models and data tests. If that fails, dbt's log is `failure_log`."""
    manifest = _manifest(_parsed(target, environment))
    command = [
        *("build", "--select", *(node.selector for node in nodes)),
        *("--indirect-selection", "empty"),
        *("--exclude-resource-type", "unit_test"),
        *("--log-level-file", "debug"),
        "--no-write-json",
    ]
    with (
        tempfile.TemporaryDirectory(prefix="lgd-dbt-") as folder,
        _in_spark_session(environment) if target == "spark" else contextlib.nullcontext(),
    ):
        scratch = Path(folder)
        try:
            invocation = _invoke(command, scratch, target, environment, manifest)
        except LgdError as error:
            if log := _keep_log(scratch, failure_log):
                raise LgdError(f"{error}\n{log_notice(log)}") from error
            raise
        log = None if invocation.success else _keep_log(scratch, failure_log)
    return [_node_result(result, log) for result in invocation.result]


def log_notice(log: Path) -> str:
    return f"dbt's log, with the SQL that it ran, is {log}"


def _keep_log(scratch: Path, destination: Path) -> Path | None:
    try:
        return Path(shutil.copyfile(scratch / "dbt.log", destination))
    except OSError:
        # A full disk must not hide the build's own error.
        return None


def _node_result(result: Any, log: Path | None) -> NodeResult:
    return NodeResult(
        result.node.name,
        is_test=result.node.resource_type == "test",
        is_ok=result.status in ("success", "pass", "warn"),
        is_warning=result.status == "warn",
        is_skipped=result.status == "skipped",
        seconds=result.execution_time,
        failures=result.failures or 0,
        message=(result.message or "").partition("JVM stacktrace")[0].strip(),
        relation=result.node.relation_name,
        log=log,
    )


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
    # Parsing fixes the schema's name and where the seeds are, but not the path of the database.
    schema = environment.get("LGD_SCHEMA")
    key = [project_digest(), str(PROJECT), target, version(f"dbt-{target}"), schema]
    folder = _cache_folder() / hashlib.sha256(json.dumps(key).encode()).hexdigest()[:20]
    if not folder.is_dir():
        with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
            parsed = Path(scratch) / "parsed"
            _invoke(["parse", "--log-level-file", "none"], parsed, target, environment, None)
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
    }
    arguments = [*command, *(str(word) for option in options.items() for word in option)]
    with _environment(environment), _behaviour_flags_restored():
        invocation = dbtRunner(manifest).invoke([*arguments, "--no-send-anonymous-usage-stats"])
    if isinstance(invocation.exception, KeyboardInterrupt | SystemExit):
        raise invocation.exception
    if invocation.exception:
        raise LgdError(f"dbt {command[0]} failed: {invocation.exception}") from invocation.exception
    return invocation


@contextlib.contextmanager
def _behaviour_flags_restored() -> Iterator[None]:
    """Each new adapter adds its flags to a list that all share, and inspects the stack for every
    entry. Left alone, each build in a process would start more slowly than the one before."""
    from dbt.adapters.base.impl import DEFAULT_BASE_BEHAVIOR_FLAGS as flags

    before = list(flags)
    try:
        yield
    finally:
        flags[:] = before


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
