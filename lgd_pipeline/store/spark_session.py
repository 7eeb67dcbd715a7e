"""Opens a Spark session, over Connect or on this machine, and fails fast when it cannot."""

import os
import re
import shutil
import signal
import subprocess
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from lgd_pipeline.errors import InputError, LgdError
from lgd_pipeline.settings.engine import EngineSettings, parse_bytes

_CONNECT_SECONDS = 5
# About ten seconds in all. The client's own policy goes on for ten minutes.
_RETRIES: dict[str, Any] = {"max_retries": 6, "max_backoff": 3000}
_OLDEST_JAVA = 17
_LOCAL_MEMORY = "4GB"
# Whatever the cluster's defaults are, these decide numbers, the meaning of our SQL, or memory.
_SESSION = {
    # dbt-spark's choice. Casts that can fail are written as try_cast, and checked.
    "spark.sql.ansi.enabled": "false",
    "spark.sql.session.timeZone": "UTC",
    "spark.sql.caseSensitive": "false",
    "spark.sql.variable.substitute": "false",
    "spark.sql.files.ignoreCorruptFiles": "false",
    "spark.sql.files.ignoreMissingFiles": "false",
    # A folder named account_id=007 holds text.
    "spark.sql.sources.partitionColumnTypeInference.enabled": "false",
    "spark.sql.sources.default": "parquet",
    "spark.sql.legacy.createHiveTableByDefault": "false",
    "spark.sql.adaptive.enabled": "true",
    # A broadcast is built on the driver, and judged by its size in Parquet. At the usual 10 MB,
    # tables of a million defaults pass for small, and a few at once exhaust the driver's heap.
    "spark.sql.autoBroadcastJoinThreshold": "1MB",
}

# By schema, for dbt to run its statements in.
OPEN_SESSIONS: dict[str, Any] = {}


def open_session(settings: EngineSettings) -> Any:
    needed = ("pyspark", "dbt.adapters.spark", "grpc_status", "zstandard")
    if missing := [name for name in needed if find_spec(name) is None]:
        raise InputError(
            f'engine.name = "spark" needs {missing[0]}. Install the extra lgd-pipeline[spark]: '
            'in a checkout, pip install ".[spark]".'
        )
    # Only Arrow tables pass between us and PySpark, never pandas frames.
    warnings.filterwarnings("ignore", "PySpark does not yet fully support pandas")
    with spark_errors(settings):
        session = _connect(settings) if settings.remote else _local(settings).newSession()
        for key, value in _SESSION.items():
            session.conf.set(key, value)
    return session


def is_local_spark_running() -> bool:
    return bool(_RUNNING)


@contextmanager
def spark_errors(settings: EngineSettings) -> Iterator[None]:
    """Spark's failures as messages, without stack traces and without the URL's secrets."""
    try:
        yield
    except Exception as error:
        if type(error).__module__.partition(".")[0] not in ("pyspark", "py4j", "grpc"):
            raise
        text = str(getattr(error, "java_exception", None) or error)
        text = re.split(r"\n\s*(?:JVM stacktrace|at |== SQL|['+]\w)", text)[0]
        for secret in re.findall(r";[^;=]*=([^;]{4,})", settings.remote or ""):
            text = text.replace(secret, "***").replace(unquote(secret), "***")
        where = f"Spark at {settings.address}" if settings.remote else "The local Spark"
        raise LgdError(f"{where} failed: {' '.join(text.split())[:600]}") from None


def _connect(settings: EngineSettings) -> Any:
    import grpc
    from pyspark.sql.connect.client import DefaultChannelBuilder
    from pyspark.sql.connect.client.retries import DefaultPolicy
    from pyspark.sql.connect.session import SparkSession

    builder = DefaultChannelBuilder(settings.remote or "")
    with builder.toChannel() as channel:
        try:
            grpc.channel_ready_future(channel).result(_CONNECT_SECONDS)
        except grpc.FutureTimeoutError:
            raise LgdError(
                f"No Spark Connect server answered at {settings.address} within "
                f"{_CONNECT_SECONDS} seconds. Start it, or correct engine.remote. With a token or "
                "use_ssl, its certificate must be one that this machine trusts."
            ) from None
    session = SparkSession(builder)
    session.client.set_retry_policies([DefaultPolicy(**_RETRIES)])
    return session


_RUNNING: list[Any] = []


def _local(settings: EngineSettings) -> Any:
    """A process can hold one local Spark, which lasts as long as it does."""
    if _RUNNING:
        return _RUNNING[0]
    _require_java(os.environ.get("JAVA_HOME"), os.environ.get("PATH"))
    from pyspark import SparkConf, SparkContext
    from pyspark.sql import SparkSession

    options = {
        "spark.master": f"local[{settings.threads or '*'}]",
        "spark.app.name": "lgd-pipeline",
        "spark.driver.memory": f"{parse_bytes(settings.memory_limit or _LOCAL_MEMORY) // 2**20}m",
        "spark.driver.host": "127.0.0.1",
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.driver.maxResultSize": "0",
        "spark.driver.extraJavaOptions": "-Dlog4j2.configurationFile="
        + Path(__file__).with_name("spark_log.properties").as_uri(),
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
        "spark.sql.catalogImplementation": "in-memory",
    }
    os.environ["SPARK_LOCAL_IP"] = "127.0.0.1"
    on_interrupt = signal.getsignal(signal.SIGINT)
    context = SparkContext.getOrCreate(SparkConf().setAll(list(options.items())))
    # PySpark takes Ctrl-C for itself, and Dagster needs it to mark the run as cancelled.
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGINT, on_interrupt)
    _RUNNING.append(SparkSession(context))
    return _RUNNING[0]


@cache
def _require_java(home: str | None, path: str | None) -> None:
    java = shutil.which("java", path=str(Path(home, "bin")) if home else path)
    said = subprocess.run([java, "-version"], capture_output=True, text=True).stderr if java else ""
    found = re.search(r'version "(?:1\.)?(\d+)', said)
    if not found or int(found[1]) < _OLDEST_JAVA:
        where = "JAVA_HOME" if home else "PATH"
        raise InputError(
            f"A local Spark needs Java {_OLDEST_JAVA} or later, and {where} leads to "
            f"{f'Java {found[1]}' if found else 'none'}. Install it, or name a Spark Connect "
            "server in engine.remote, which needs no Java here."
        )
