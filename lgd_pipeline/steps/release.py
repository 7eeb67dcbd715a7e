"""Which code and libraries a run computes with."""

import hashlib
from functools import cache
from importlib.metadata import version
from pathlib import Path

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


@cache
def code_digest() -> str:
    hashed = hashlib.sha256(dbt.project_digest().encode())
    package = Path(__file__).parents[1]
    for file in sorted([*package.rglob("*.py"), *package.rglob("*.toml")]):
        hashed.update(file.read_bytes())
    return hashed.hexdigest()


@cache
def release() -> str:
    """The code and the libraries that compute with it."""
    return digest(code_digest(), [version(name) for name in (*PACKAGES, "pyarrow")])
