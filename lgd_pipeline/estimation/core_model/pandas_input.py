"""Fits a user's frame to a segment's core, and says what does not fit."""

from collections.abc import Iterator, Mapping

import pandas as pd

from lgd_pipeline.estimation.core_model.core import Core
from lgd_pipeline.estimation.core_model.drivers import Column, Driver
from lgd_pipeline.estimation.core_model.gaps import Gaps
from lgd_pipeline.estimation.core_model.spelling import as_categories, as_numbers

# pandas reads these as gaps, where a run reads a category.
_LOST_BY_PANDAS = {"None", "-NaN", "-nan", "#NA", "#N/A N/A"}
_EXAMPLES = 3


def read_frame(
    core: Core, loans: pd.DataFrame, trained_gaps: Mapping[str, Gaps]
) -> tuple[pd.DataFrame, list[str]]:
    """The drivers that the core reads, spelled as in training, and the doubts about them."""
    columns, doubts = {}, []
    # Scoring names the drivers that are absent.
    for driver in (driver for driver in core.read_drivers if driver.name in loans):
        cells = loans[driver.name]
        if driver.kind == "numeric":
            read = as_numbers(cells)
        else:
            read = as_categories(cells, driver.categories)
            lost = sorted(_LOST_BY_PANDAS.intersection(driver.categories))
            if lost and cells.isna().any() and not read.isin(lost).any():
                read, doubt = _restored(driver, read, cells.isna(), lost)
                doubts.append(doubt)
        columns[driver.name] = read
        doubts += _doubts(driver, Column.of(read), trained_gaps.get(driver.name))
    return pd.DataFrame(columns, loans.index), doubts


def _restored(
    driver: Driver, read: pd.Series, is_gap: pd.Series, lost: list[str]
) -> tuple[pd.Series, str]:
    """Where training had no gaps, a gap can only have been the category that pandas drops."""
    is_certain = len(lost) == 1 and not driver.is_missing_seen
    doubt = (
        f"{driver.name!r} has the category {lost[0]!r}, which pandas reads as a gap. Its "
        f"{is_gap.sum():,} gaps are scored as {'that category' if is_certain else 'gaps'}. Read "
        "the file with keep_default_na=False to tell them apart."
    )
    return read.astype(object).mask(is_gap, lost[0]) if is_certain else read, doubt


def _doubts(driver: Driver, column: Column, trained: Gaps | None) -> Iterator[str]:
    size = len(column.values)
    if (is_new := driver.is_new(column)).any():
        new = sorted(column.names[column.take(is_new).category_counts() > 0])
        yield (
            f"{driver.name!r} has a category that training never saw in {is_new.sum():,} of "
            f"{size:,} rows, such as {', '.join(map(repr, new[:_EXAMPLES]))}. Training saw "
            f"{', '.join(map(repr, driver.categories[:_EXAMPLES]))}"
            f"{' and more' if len(driver.categories) > _EXAMPLES else ''}."
        )
    gaps = Gaps(int(column.is_missing.sum()), size)
    if trained and (gaps.exceed(trained) or (gaps.empty and not driver.is_missing_seen)):
        yield f"{driver.name!r} is {gaps.beside(trained, 'rows')}."
    # The mark of other units, such as percentages for fractions.
    if 2 * (outside := driver.count_out_of_range(column)) > size - gaps.empty:
        yield (
            f"{driver.name!r} is outside its training range, {driver.minimum:g} to "
            f"{driver.maximum:g}, in {outside:,} of {size:,} rows. Check its units."
        )
