"""The `lookup` family: the mean of each cell of the drivers' crossed classes."""

import numpy as np

from lgd_pipeline.errors import InputError
from lgd_pipeline.estimation.core_model.classes import (
    Classes,
    classes_of,
    merge_small,
    numeric_classes,
)
from lgd_pipeline.estimation.core_model.drivers import Column, Columns
from lgd_pipeline.estimation.core_model.estimators.rules import Leaf, Rules, Split
from lgd_pipeline.estimation.core_model.families import Family
from lgd_pipeline.estimation.core_model.families.tree import question_for
from lgd_pipeline.estimation.core_model.notes import Notes
from lgd_pipeline.estimation.core_model.outputs import CORE_FIT
from lgd_pipeline.methods.rounding import denoised
from lgd_pipeline.settings.model import ModelSettings


def fit_lookup(
    columns: Columns, target: np.ndarray, settings: ModelSettings, notes: Notes
) -> Rules:
    """Each driver in turn divides the cells so far, as finely as their size allows."""
    splits: dict[int, Split] = {}
    cells = {0: np.arange(len(target))}
    merged = 0
    for name, column in columns.items():
        classes, is_numeric = _classes(name, column, settings), column.kind == "numeric"
        before = len(cells)
        for at, rows in list(cells.items()):
            counts, sums = Classes(classes.codes[rows], classes.size).totals(target[rows])
            most = settings.max_table_cells // before
            groups = _groups(counts, sums, is_numeric, settings.min_leaf_defaults, most)
            merged += int(np.count_nonzero(counts)) - len(groups)
            waiting = [(at, groups)]
            while waiting:
                at, groups = waiting.pop()
                if len(groups) == 1:
                    continue
                rows = cells.pop(at)
                left, right = groups[: len(groups) // 2], groups[len(groups) // 2 :]
                is_left = _left_classes(left, right, classes.size, is_numeric)
                counts = np.bincount(classes.codes[rows], minlength=classes.size)
                question, is_left_yes = question_for(name, classes, is_left, counts, is_numeric)
                yes, no = 2 * len(splits) + 1, 2 * len(splits) + 2
                splits[at] = Split(question=question, yes=yes, no=no)
                is_yes = question.ask(column.take(rows))
                cells[yes], cells[no] = rows.compress(is_yes), rows.compress(~is_yes)
                waiting += zip(
                    (yes, no), (left, right) if is_left_yes else (right, left), strict=True
                )
        if len(cells) == before:
            notes.warn(
                CORE_FIT,
                "lookup_driver_unused",
                f"The look-up table has no room for {name!r}: a cell needs "
                f"{settings.min_leaf_defaults} training defaults (model.min_leaf_defaults) and "
                f"there may be {settings.max_table_cells} cells (model.max_table_cells). List the "
                "driver earlier, or use fewer classes.",
            )
    if merged:
        notes.info(
            "lookup_cells_merged",
            f"{merged:,} cells of the look-up table were too small or too many, and were merged "
            "with their neighbours.",
            merged,
        )
    leaves = {
        at: Leaf(estimate=float(target[rows].mean()), defaults=len(rows))
        for at, rows in cells.items()
    }
    nodes: dict[int, Split | Leaf] = {**splits, **leaves}
    return Rules(family="lookup", nodes=[nodes[at] for at in range(len(nodes))])


def _classes(name: str, column: Column, settings: ModelSettings) -> Classes:
    if name not in settings.lookup_edges:
        return classes_of(column, settings.lookup_bins, settings.min_category_defaults)
    if column.kind != "numeric":
        raise InputError(
            f"model.lookup_edges gives edges for {name!r}, which is categorical. Remove them, or "
            "correct the values that are not numbers."
        )
    return numeric_classes(column, sorted(set(settings.lookup_edges[name])))


def _groups(
    counts: np.ndarray, sums: np.ndarray, is_numeric: bool, min_defaults: int, most: int
) -> list[list[int]]:
    """The classes that share a cell: neighbours in value, or for categories in mean."""

    def merge(order: np.ndarray, most: int) -> list[list[int]]:
        runs = merge_small(counts[order], sums[order], min_defaults, most)
        return [order[run].tolist() for run in runs]

    occupied, missing = np.flatnonzero(counts), len(counts) - 1
    means = sums / np.maximum(counts, 1)
    if not is_numeric:
        return merge(occupied[np.argsort(denoised(means[occupied]), kind="stable")], most)
    if counts[:missing].sum() < min_defaults or most == 1:
        return [occupied.tolist()]
    present = occupied[occupied != missing]
    if counts[missing] >= min_defaults:
        return [*merge(present, most - 1), [missing]]
    groups = merge(present, most)
    if counts[missing]:
        gaps = [abs(sums[group].sum() / counts[group].sum() - means[missing]) for group in groups]
        groups[int(np.argmin(denoised(gaps)))].append(missing)
    return groups


def _left_classes(
    left: list[list[int]], right: list[list[int]], size: int, is_numeric: bool
) -> np.ndarray:
    is_left = np.isin(np.arange(size), np.concatenate(left))
    if is_numeric:
        # Classes that are empty here still need a side: the one below them.
        is_left[: right[0][0]] = True
    return is_left


FAMILY = Family(fit_lookup, leaves_needed=2, can_model_cures=True)
