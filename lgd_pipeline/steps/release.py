"""Which code and libraries a run computes with."""

import sys
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from lgd_pipeline.formats import source_digest
from lgd_pipeline.store import dbt
from lgd_pipeline.store.records import digest

PACKAGES = (
    "dagster",
    "dbt-core",
    "duckdb",
    "numpy",
    "pandas",
    "scikit-learn",
    "scipy",
    "statsmodels",
)

_ALSO_COMPUTING = ("dbt-duckdb", "pyarrow", "pydantic")


def _code_digest(project_digest: str) -> str:
    return digest(project_digest, source_digest(Path(__file__).parents[1]))


def _release(code_digest: str) -> str:
    libraries = [version(name) for name in (*PACKAGES, *_ALSO_COMPUTING)]
    return digest(code_digest, libraries, sys.version)


# Taken as the code is loaded. By their first use, an upgrade may have replaced the files.
CODE_DIGEST = _code_digest(dbt.project_digest())
RELEASE = _release(CODE_DIGEST)


def is_still_installed() -> bool:
    """If not, what this process loaded late may be of the new release, and the rest of the old."""
    try:
        return _release(_code_digest(dbt.project_digest_now())) == RELEASE
    except (OSError, PackageNotFoundError):
        return False
