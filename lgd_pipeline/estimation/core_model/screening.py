"""Keeps from the fit the drivers that cannot help it."""

from collections.abc import Collection

import numpy as np

from lgd_pipeline.estimation.core_model.drivers import Column, Columns, Driver
from lgd_pipeline.estimation.core_model.notes import Notes
from lgd_pipeline.estimation.core_model.outputs import CORE_DRIVERS
from lgd_pipeline.settings.model import ModelSettings

# Below this, a few rows with a category each are a small sample and not an identifier.
_FEWEST_IDENTIFIERS = 20


def screen(
    columns: Columns, settings: ModelSettings, notes: Notes, varying: Collection[str] = ()
) -> list[Driver]:
    """`varying` names the drivers that vary in the book, so that other segments can use them."""
    drivers = []
    for name, column in columns.items():
        left_out = None
        if name in varying and is_constant(column):
            left_out = "constant"
            message = f"The driver {name!r} is constant or empty in this segment, and is left out."
            notes.info("constant_driver", message)
        elif is_constant(column):
            left_out = "constant"
            notes.warn(
                CORE_DRIVERS,
                "constant_driver",
                f"The driver {name!r} is the same, or empty, for every training default, and is "
                "left out. Fill it in or remove it from model.drivers.",
            )
        elif distinct := _identifiers(column, settings.max_categories):
            left_out = "looks like an identifier"
            notes.warn(
                CORE_DRIVERS,
                "identifier_driver",
                f"The driver {name!r} has {distinct:,} categories in {len(column.values):,} "
                "training defaults, like an identifier, and is left out. Group its categories, "
                "or correct it if it should be a number.",
                distinct,
            )
        drivers.append(
            Driver(name=name, kind=column.kind, left_out=left_out)
            if left_out
            else Driver.seen_in(name, column)
        )
    return drivers


def is_constant(column: Column) -> bool:
    is_missing = column.is_missing
    if is_missing.any() or not len(is_missing):
        return bool(is_missing.all())
    return bool(column.values.min() == column.values.max())


def _identifiers(column: Column, max_categories: int) -> int:
    """The number of categories if there are too many to learn from, else 0."""
    if column.kind == "numeric":
        return 0
    counts = column.category_counts()
    distinct = int(np.count_nonzero(counts))
    is_mostly_unique = distinct > max(_FEWEST_IDENTIFIERS, counts.sum() / 2)
    return distinct if is_mostly_unique or distinct > max_categories else 0
