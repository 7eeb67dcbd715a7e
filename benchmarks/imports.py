"""What the demo costs before it has done anything."""

import dagster_dbt  # noqa: F401
import dbt.cli.main  # noqa: F401
import duckdb  # noqa: F401
import pandas  # noqa: F401
import sklearn.tree  # noqa: F401
