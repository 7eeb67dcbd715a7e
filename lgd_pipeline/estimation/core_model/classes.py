"""Cuts a driver or an estimate into a few classes."""

from dataclasses import dataclass, field
from decimal import ROUND_CEILING, Context
from itertools import pairwise

import numpy as np

from lgd_pipeline.estimation.core_model.drivers import Column
from lgd_pipeline.methods.rounding import DECIMALS, denoised


def cut_points(values: np.ndarray, bins: int) -> list[float]:
    """Inclusive upper edges of up to `bins` classes of similar size. No class is empty."""
    ordered = np.sort(values[~np.isnan(values)])
    n = len(ordered)
    ends = np.flatnonzero(ordered[1:] != ordered[:-1])
    slack = 0
    if len(ends) >= bins:
        # The nearest end of a run of ties, so that a common value gets a class to itself.
        wanted = np.arange(1, bins) * n / bins - 1
        after = np.minimum(np.searchsorted(ends, wanted), len(ends) - 1)
        before = np.maximum(after - 1, 0)
        is_before = wanted - ends[before] <= ends[after] - wanted
        ends = np.unique(ends[np.where(is_before, before, after)])
        slack = n // (20 * bins)
    return [
        short_number(ordered[end], ordered[min(end + 1 + slack, following)])
        for end, following in pairwise([*ends, n - 1])
    ]


def short_number(at_least: float, below: float) -> float:
    """A number in the range with few digits, so that a printed rule is the exact rule."""
    for digits in range(3, 17):
        context = Context(prec=digits, rounding=ROUND_CEILING)
        short = float(context.create_decimal(repr(float(at_least))))
        if short < below:
            return short + 0.0
    return float(at_least)


def show(number: float) -> str:
    return repr(number).removesuffix(".0")


def class_of(estimate: np.ndarray, bounds: list[float]) -> np.ndarray:
    return np.searchsorted(bounds, denoised(estimate))


def exact_sums(codes: np.ndarray, target: np.ndarray, size: int) -> np.ndarray:
    """Sums by code, taken over whole numbers so that the order of the rows cannot move them."""
    unit = 10.0**DECIMALS
    return np.bincount(codes, np.rint(target * unit), size) / unit


@dataclass(frozen=True)
class Classes:
    """Each row's class. Missing values form the last class, number `size - 1`."""

    codes: np.ndarray
    size: int
    edges: list[float] = field(default_factory=list)
    members: list[list[str]] = field(default_factory=list)

    def totals(self, target: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        counts = np.bincount(self.codes, minlength=self.size)
        return counts, exact_sums(self.codes, target, self.size)


def numeric_classes(column: Column, edges: list[float]) -> Classes:
    codes = np.searchsorted(edges, column.values)
    codes[column.is_missing] = len(edges) + 1
    return Classes(codes, len(edges) + 2, edges=edges)


def category_classes(column: Column, min_defaults: int, most: int | None = None) -> Classes:
    """One class per category, commonest first, then one for all the rare ones."""
    counts = column.category_counts()
    seen = np.flatnonzero(counts)
    names = dict(zip(seen, column.names[seen], strict=True))
    ranked = sorted(seen, key=lambda code: (-counts[code], names[code]))
    common = [code for code in ranked if counts[code] >= min_defaults][:most]
    groups = [[code] for code in common]
    if rare := ranked[len(common) :]:
        groups.append(rare)
    class_by_code = np.full(len(counts) + 1, len(groups))
    for number, group in enumerate(groups):
        class_by_code[group] = number
    members = [sorted(names[code] for code in group) for group in groups]
    return Classes(class_by_code[column.values], len(groups) + 1, members=members)


def classes_of(column: Column, bins: int, min_category_defaults: int) -> Classes:
    if column.kind == "numeric":
        return numeric_classes(column, cut_points(column.values, bins))
    return category_classes(column, min_category_defaults)


def explained_share(classes: Classes, target: np.ndarray) -> tuple[float, int]:
    """The share of the target's variance that lies between classes, and how many are occupied."""
    counts, sums = classes.totals(target)
    counts, sums = counts[counts > 0], sums[counts > 0]
    if len(counts) < 2 or target.min() == target.max():
        return 0.0, len(counts)
    between = counts @ (sums / counts - sums.sum() / len(target)) ** 2
    return min(1.0, float(between / (len(target) * target.var()))), len(counts)


def merge_small(
    counts: np.ndarray, sums: np.ndarray, min_defaults: int, most: int
) -> list[list[int]]:
    """Runs of neighbouring classes: the smallest joins the neighbour nearer in mean, repeatedly."""
    runs = [[number] for number in range(len(counts))]
    sizes, totals = counts.tolist(), sums.tolist()
    while len(runs) > 1 and (min(sizes) < min_defaults or len(runs) > most):
        small = sizes.index(min(sizes))
        gaps = {
            other: abs(totals[other] / sizes[other] - totals[small] / sizes[small])
            for other in (small - 1, small + 1)
            if 0 <= other < len(runs)
        }
        first = min(small, min(gaps, key=lambda other: denoised(gaps[other])))
        for items in (runs, sizes, totals):
            items[first : first + 2] = [items[first] + items[first + 1]]
    return runs
