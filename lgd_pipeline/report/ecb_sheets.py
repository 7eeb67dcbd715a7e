"""The cells of the ECB's LGD template, by sheet, for one segment. Rows and columns are its own."""

import math
from collections.abc import Mapping
from typing import Any

from lgd_pipeline.estimation.closed_backtest.scale import CLASSES, MOST_GRADES
from lgd_pipeline.report.plot import Row, Rows, grouped, where

Tables = Mapping[str, Rows]
# From a cell's address, the values that run to the right of it.
Lines = dict[str, list[Any]]

TITLES = {
    "1.2": "Portfolio information",
    "2.0": "Back-test of LGD, by the twelve classes",
    "2.1": "Back-test of LGD, by grade",
    "3.0": "Discriminatory power",
    "4.1": "Missing LGD values, at the start of the year",
    "4.2": "Distribution of the performing portfolio",
    "4.3": "Time in default",
}
_DATES = ["Start of the year", "End of the year", "Relative change"]


def sheets(now: Tables, before: Tables, is_same_core: bool) -> dict[str, Lines]:
    """`before` is of the result a year earlier, and has no rows if there is none."""
    whole = now["closed_backtest"][0]
    years = [before["portfolio_grades"], now["portfolio_grades"]]
    return {
        "1.2": _portfolio(years, whole["is_by_grade"]),
        "2.1" if whole["is_by_grade"] else "2.0": _backtest(now),
        "3.0": _ranking(whole),
        "4.1": _missing(years[0]),
        "4.2": _distribution(years, now["closed_backtest"], is_same_core),
        "4.3": _defaulted([before["defaulted_portfolio"], now["defaulted_portfolio"]], whole),
    }


def _codes(count: int) -> list[str]:
    return [f"{10 * number:03d}" for number in range(1, count + 1)]


def _total(rows: Rows, column: str) -> float | None:
    return sum(row[column] for row in rows) if rows else None


def _over_the_year(first_line: int, measures: Mapping[tuple[str, str], list[Any]]) -> Lines:
    lines: Lines = {"C5": ["Measure", *_DATES], "D6": _codes(3)}
    for line, ((code, label), (start, end)) in enumerate(measures.items(), first_line):
        change = end / start - 1 if start and end is not None else None
        lines[f"B{line}"] = [code, label, start, end, change]
    return lines


def _portfolio(years: list[Rows], is_by_grade: bool) -> Lines:
    grades = [len({row["bucket"] for row in rows if is_by_grade}) or None for rows in years]
    return _over_the_year(
        7,
        {
            ("110", "RWA"): [_total(rows, "rwa") for rows in years],
            ("120", "EAD"): [_total(rows, "ead") for rows in years],
            ("130", "Grades"): grades,
            ("150", "Performing facilities"): [_total(rows, "exposures") for rows in years],
        },
    )


def _backtest(now: Tables) -> Lines:
    whole, *grades = now["closed_backtest"]
    counts = grouped(now["closed_backtest_counts"], "grade")
    by_grade = whole["is_by_grade"]
    width, first = (MOST_GRADES + 1, 7) if by_grade else (len(CLASSES), 8)
    classes = CLASSES
    if by_grade:
        classes = [*(f"Up to {row['grade_lgd']:.1%}" for row in grades), "Above all"]
    means = ["Without downturn", "Estimated LGD", "Realised LGD"]

    def padded(cells: list[Any]) -> list[Any]:
        return [*cells, *[None] * (width - len(cells))]

    def cells(row: Row, observed: list[int]) -> list[Any]:
        # The template wants the estimate of a grade without a workout too, as it bounds a class.
        estimate = row["estimated_lgd"] if row["n"] else row["grade_lgd"]
        figures = [row["lgd_without_downturn"], estimate, row["realised_lgd"]]
        test = [row[name] for name in ("variance", "statistic", "p_value")]
        return [row["grade"], row["n"], *figures, *padded(observed if row["n"] else []), *test]

    table = [[cell["n"] for cell in counts[row["grade"]]] for row in grades]
    lines: Lines = {
        "D4": ["Grade", "Facilities", *means, *padded(classes), "Variance", "T", "p-value"],
        f"D{first - 1}": _codes(width + 8),
        f"B{first}": ["100", "Portfolio", *cells(whole, list(map(sum, zip(*table, strict=True))))],
    }
    for number, (row, observed) in enumerate(zip(grades, table, strict=True), 1):
        lines[f"B{first + 1 + number}"] = [
            str(200 + number),
            f"Row {number}",
            *cells(row, observed),
        ]
    return lines


def _ranking(whole: Row) -> Lines:
    columns = {
        "initial_gauc": "Initial gAUC",
        "gauc": "Current gAUC",
        "gauc_variance": "Variance",
        "gauc_statistic": "S",
        "gauc_p_value": "p-value",
        "initial_start": "Initial sample: start",
        "initial_end": "End",
        "initial_n": "Facilities",
        "initial_variance": "Variance",
    }
    values = [whole[name] for name in columns]
    return {"D5": list(columns.values()), "D6": _codes(9), "B7": ["100", "Portfolio", *values]}


def _missing(start: Rows) -> Lines:
    size, missing = _total(start, "exposures"), _total(start, "fallback_exposures")
    share = missing / size if size and missing is not None else None
    return {
        "D5": ["Facilities", "Missing or fallback", "Share"],
        "D6": _codes(3),
        "B7": ["100", "Portfolio", size, missing, share],
    }


def _distribution(years: list[Rows], backtest: Rows, is_same_core: bool) -> Lines:
    by_grade = backtest[0]["is_by_grade"] and backtest[0]["model"] == "pipeline"
    names = [row["grade"] for row in backtest[1:]] if by_grade else CLASSES
    # Another core's grades bear the same numbers, and hold other loans.
    graded = [[], years[1]] if by_grade and not is_same_core else years

    def cells(rows: Rows, name: str | None) -> list[Any]:
        """The collateralisation rate is not known, and stays empty."""
        if not rows:
            return [None] * 5
        if name is not None:
            rows = (
                where(rows, bucket=int(name))
                if by_grade
                else where(rows, lgd_class=names.index(name))
            )
        sizes = [row["exposures"] - row["fallback_exposures"] for row in rows]
        summed = sum(size * (row["final_lgd"] or 0) for size, row in zip(sizes, rows, strict=True))
        ead = sum(row["ead"] - row["fallback_ead"] for row in rows)
        return [name, sum(sizes), summed / sum(sizes) if sum(sizes) else None, None, ead]

    heads = ["Grade", "Facilities", "Mean LGD", "Collateralisation", "EAD"]
    lines: Lines = {"D4": _DATES[:1], "I4": _DATES[1:2], "D5": heads * 2, "D6": _codes(10)}
    lines["B7"] = ["100", "Portfolio", *cells(years[0], None), *cells(years[1], None)]
    table = [[cells(rows, name) for rows in graded] for name in names]
    for number, (start, end) in enumerate(table, 1):
        lines[f"B{8 + number}"] = [str(200 + number), f"Row {number}", *start, *end]
    return lines | {
        "E31": ["PSI"],
        "B33": ["300", None, None, _psi([(a[1], b[1]) for a, b in table])],
    }


def _psi(counts: list[tuple[int | None, int | None]]) -> float | None:
    """The ECB's formula has no value where a grade is empty on one date only."""
    held = [(start, end) for start, end in counts if start and end]
    if not held or len(held) < sum(bool(start or end) for start, end in counts):
        return None
    starts, ends = map(sum, zip(*held, strict=True))
    return sum((b / ends - a / starts) * math.log(b / ends * starts / a) for a, b in held)


def _defaulted(years: list[Rows], whole: Row) -> Lines:
    elbe = [rows[0]["elbe"] * rows[0]["ead"] if rows else None for rows in years]
    measures = {
        ("110", "RWA"): [_total(rows, "rwa") for rows in years],
        ("120", "EAD"): [_total(rows, "ead") for rows in years],
        ("130", "ELBE, as an amount"): elbe,
        ("140", "Facilities in default"): [_total(rows, "exposures") for rows in years],
        ("150", "Mean days in default"): [_total(rows, "mean_days") for rows in years],
    }
    closed = ["200", "Mean days of the closed workouts", whole["mean_days"]]
    return _over_the_year(7, measures) | {"B15": closed}
