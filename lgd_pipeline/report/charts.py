"""Each chart, from the rows of one segment (or one macro factor) of its table."""

import math
from collections.abc import Callable
from itertools import pairwise

from lgd_pipeline.report import plot as p
from lgd_pipeline.report.columns import number, word
from lgd_pipeline.report.plot import Axis, Plot, Rows, dots, line, mark, plot, points, where

_MONTH = Axis("Month in default", "whole", (0,))
_LGD = Axis("LGD, % of EAD", "percent", (0,))
_RECOVERED = Axis("Recovered, % of EAD", "percent", (0,))
_DATE = Axis("Reporting date", "time")
_MOST_DRIVER_CLASSES = 24
_BLUES = ("#e3eef8", "#b7d4ea", "#82b8db", "#4e98c8", "#2474b2", "#0f5295", "#08306b")


def tape_movements(rows: Rows) -> Plot | None:
    return plot(
        Axis("Month", "time"),
        Axis("Accounts", "count", (0,)),
        line(rows, "month_end", "entries", "Entries", p.INK),
        line(rows, "month_end", "cures", "Cured", p.GREEN, p.DASHED),
        line(rows, "month_end", "repayments", "Repaid", p.BLUE, p.DOTTED),
        line(rows, "month_end", "write_offs", "Written off", p.VERMILION, p.DASH_DOT),
    )


def tape_balances(rows: Rows) -> Plot | None:
    return plot(
        Axis("Month", "time"),
        Axis("Amount", "count", (0,)),
        line(rows, "month_end", "balance_in_default", "In default"),
        line(rows, "month_end", "written_off", "Written off in the month", p.VERMILION, p.DASHED),
    )


def distribution(rows: Rows) -> Plot | None:
    bins = [
        (low + 0.004, low + 0.046, finished, finished + still_open)
        for low, finished, still_open in points(
            rows, "lgd_from", "finished_defaults", "open_defaults"
        )
    ]
    return plot(
        Axis("Completed LGD, % of EAD (last bar: above 100%)", "percent", (0, 1.05)),
        Axis("Defaults", "count", (0,)),
        mark("boxes", [(a, 0, b, n) for a, b, n, _ in bins if n], p.BLUE, "Finished"),
        mark("boxes", [(a, n, b, m) for a, b, n, m in bins if m > n], p.ORANGE, "Open, forecast"),
    )


def _by_pool(column: str, title: str) -> Callable[[Rows], Plot | None]:
    def chart(rows: Rows) -> Plot | None:
        pools = p.grouped([row for row in rows if row["alive"]], "bucket")
        colours = (p.BLUE, p.ORANGE, p.GREEN, p.VERMILION, p.SKY, p.INK, p.GREY)
        dashes = ("", p.DASHED, p.DOTTED, p.DASH_DOT)
        lines = (
            line(own, "month_in_default", column, f"Grade {n}", colours[i % 7], dashes[i % 4])
            for i, (n, own) in enumerate(pools.items())
        )
        return plot(_MONTH, Axis(title, "percent", (0,)), *lines)

    return chart


survival = _by_pool("survival", "Finished defaults still alive")
marginal_recovery = _by_pool("mrr", "Recovered, % of balance")


def heat_map(rows: Rows) -> Plot | None:
    cells = points(rows, "month_in_default", "cohort_year", "recovered_share")
    if not cells:
        return None
    years = sorted({int(year) for _, year, _ in cells})
    highest = max(share for *_, share in cells)
    step = next((s for s in (0.01, 0.02, 0.05, 0.1, 0.15) if highest <= s * len(_BLUES)), 0.2)
    shades: dict[int, list[tuple[float, ...]]] = {}
    for month, year, share in cells:
        shade, y = min(max(math.floor(share / step), 0), len(_BLUES) - 1), years.index(int(year))
        shades.setdefault(shade, []).append((month - 1, y - 0.45, month, y + 0.45))
    names = [f"{n * step * 100:.0f}–{(n + 1) * step:.0%}" for n in range(len(_BLUES))]
    names[0], names[-1] = f"under {step:.0%}", f"{(len(_BLUES) - 1) * step:.0%} or more"
    return plot(
        _MONTH,
        Axis("Default year", labels=tuple(map(str, years))),
        *(mark("boxes", shades[n], _BLUES[n], names[n]) for n in sorted(shades)),
    )


def recovery_curve(rows: Rows) -> Plot | None:
    x = "month_in_default"
    band = [(m, y - 2 * e, y + 2 * e) for m, y, e in points(rows, x, "simple", "simple_error")]
    return plot(
        _MONTH,
        _RECOVERED,
        mark("band", band, p.PALE_BLUE, "± 2 errors"),
        dots(rows, x, "simple", "To date", p.BLUE),
        line(rows, x, "weighted", "Weighted by EAD", p.GREY, p.DOTTED),
        line(rows, x, "simple_least_squares", "Least-squares fit", p.INK),
        line(rows, x, "simple_least_spread", "Least-spread fit", p.ORANGE, p.DASHED),
    )


def recovery_indicator(rows: Rows) -> Plot | None:
    return plot(
        Axis("End of the window", "time"),
        Axis("Expected recovery, % of EAD", "percent"),
        line(rows, "month_end", "simple", "Simple"),
        line(rows, "month_end", "weighted", "Weighted by EAD", p.ORANGE, p.DASHED),
    )


def lra_by_method(rows: Rows) -> Plot | None:
    known = [row for row in rows if row["lra_lgd"] is not None]
    bars = [((0, y - 0.35, r["lra_lgd"], y + 0.35), r["is_chosen"]) for y, r in enumerate(known)]
    texts = [(r["lra_lgd"], y, number(r["lra_lgd"], "percent")) for y, r in enumerate(known)]
    return plot(
        Axis("LRA, % of EAD", "percent", (0, 1.2 * max((x for x, *_ in texts), default=0))),
        Axis("", labels=tuple(word(row["method"]) for row in known)),
        mark("boxes", [box for box, is_chosen in bars if is_chosen], p.BLUE, "Chosen"),
        mark("boxes", [box for box, is_chosen in bars if not is_chosen], p.PALE_BLUE, "Others"),
        mark("texts", texts, p.INK),
    )


def recovery_by_month(rows: Rows) -> Plot | None:
    later = line(rows, "month_in_default", "recovered_later", "Still to come")
    return plot(_MONTH, Axis("Still to come, % of EAD", "percent", (0,)), later)


def backtest(rows: Rows) -> Plot | None:
    pooled = where(rows, rewind_date=None)
    methods = list(p.grouped(pooled, "method"))
    marks = []
    for scope, shift, colour, name in (
        ("observed", -0.17, p.BLUE, "All months since (upper)"),
        ("covered", 0.17, p.ORANGE, "Months covered (lower)"),
    ):
        own = [r | {"y": methods.index(r["method"]) + shift} for r in where(pooled, scope=scope)]
        errors = points(own, "bias", "standard_error", "y")
        whiskers = [(x - 2 * e, y - 0.02, x + 2 * e, y + 0.02) for x, e, y in errors]
        marks += [mark("boxes", whiskers, colour), dots(own, "bias", "y", name, colour)]
    labels = tuple(map(word, methods))
    return plot(Axis("Bias ± 2 errors, points", "points", (0,)), Axis("", labels=labels), *marks)


def lgd_by_year(rows: Rows) -> Plot | None:
    years = points(rows, "year", "completed_lgd", "defaults")
    if not years:
        return None
    lra = sum(lgd * n for _, lgd, n in years) / sum(n for *_, n in years)
    ends = [(years[0][0] - 0.5, lra), (years[-1][0] + 0.5, lra)]
    return plot(
        Axis("Default year", "whole"),
        _LGD,
        mark("boxes", [(x - 0.38, 0, x + 0.38, y) for x, y, _ in years], p.SKY, "Completed"),
        dots(rows, "year", "realised_lgd", "LGD to date"),
        mark("line", ends, p.VERMILION, f"LRA {lra:.1%}", p.DASHED),
    )


def buckets(rows: Rows) -> Plot | None:
    placed = [row | {"x": x} for x, row in enumerate(rows)]

    def bars(column: str, left: float, colour: str, name: str) -> p.Mark:
        boxes = [(x + left, 0, x + left + 0.36, y) for x, y in points(placed, "x", column)]
        return mark("boxes", boxes, colour, name)

    realised = [(x - 0.2, y) for x, y in points(placed, "x", "completed_lgd")]
    return plot(
        Axis("Grade", labels=tuple(str(row["bucket"]) for row in rows)),
        _LGD,
        bars("calibrated_lgd", -0.38, p.SKY, "Calibrated"),
        bars("final_lgd", 0.02, p.BLUE, "Final"),
        mark("dots", realised, p.INK, "Completed LGD"),
    )


def drivers(rows: Rows) -> Plot | None:
    placed = [row | {"y": y} for y, row in enumerate(rows[:_MOST_DRIVER_CLASSES])]
    bars = [(0, y - 0.35, lgd, y + 0.35) for lgd, y in points(placed, "completed_lgd", "y")]
    labels = (str(row["label"]) for row in placed)
    return plot(
        _LGD,
        Axis("", labels=tuple(text if len(text) <= 28 else f"{text[:27]}…" for text in labels)),
        mark("boxes", bars, p.SKY, "Completed LGD"),
        dots(placed, "calibrated_lgd", "y", "Calibrated LGD"),
    )


def macro(rows: Rows) -> Plot | None:
    series = points(rows, "date", "value")
    values = [value for _, value in series]
    period = min((b[0] - a[0] for a, b in pairwise(series)), default=1)
    episodes = points(where(rows, is_episode=True), "date")
    shading = [(x - period * 1.05, min(values), x, max(values)) for (x,) in episodes]
    unit = "Change on a year before" if rows[0]["is_year_on_year"] else "Value, in the input's unit"
    return plot(
        Axis("Date", "time"),
        Axis(unit),
        mark("boxes", shading, p.PALE_ORANGE, "Downturn episode"),
        line(rows, "date", "value", f"Factor ({rows[0]['bad_direction']} is bad)"),
        line(rows, "date", "trend", "Trend", p.GREY),
        line(rows, "date", "cut_off", "Cut-off", p.VERMILION, p.DASHED),
        line(rows, "date", "second_cut_off", "Cut-off without the extreme year", p.INK, p.DOTTED),
    )


def downturn_windows(rows: Rows) -> Plot | None:
    chosen = where(rows, is_chosen=True)
    # In the legend, since beside its dot the figure would run into the next windows.
    name = ", ".join(["Chosen", *(f"{lgd:.1%}" for (lgd,) in points(chosen, "mean_lgd"))])
    return plot(
        Axis("First default date of the window", "time"),
        Axis("Mean LGD in the window", "percent"),
        dots(where(rows, is_eligible=True), "start", "mean_lgd", "Window", p.BLUE),
        dots(where(rows, is_eligible=False), "start", "mean_lgd", "Not eligible", p.GREY),
        dots(rows, "start", "expected_lgd", "Expected of it", p.INK),
        dots(chosen, "start", "mean_lgd", name, p.VERMILION),
    )


def _by_month(y: Axis, *lines: tuple[str, str, str, str]) -> Callable[[Rows], Plot | None]:
    return lambda rows: plot(_MONTH, y, *(line(rows, "month_in_default", *each) for each in lines))


_OWED = Axis("Loss, % of what is still owed", "percent")
in_default = _by_month(
    _OWED,
    ("in_default_lgd", "LGD in-default", p.BLUE, ""),
    ("elbe", "ELBE", p.ORANGE, p.DASHED),
    ("realised_lgd", "Realised", p.INK, p.DOTTED),
)
in_default_methods = _by_month(
    _OWED,
    ("vintage_lgd", "Vintage", p.SKY, ""),
    ("bayes_lgd", "Bayes", p.ORANGE, p.DASHED),
    ("curve_lgd", "Curve", p.GREEN, p.DASH_DOT),
    ("realised_lgd", "Realised", p.INK, p.DOTTED),
)
path_errors = _by_month(
    Axis("Mean absolute error, % of EAD", "percent", (0,)),
    ("bayes_recovery_error", "The loan's own path (Bayes)", p.BLUE, ""),
    ("average_recovery_error", "The segment's average", p.ORANGE, p.DASHED),
)


def powerstat(rows: Rows) -> Plot | None:
    def curve(estimate: str, sample: str, name: str, colour: str, dash: str = "") -> p.Mark:
        own = where(rows, estimate=estimate, sample=sample)
        return line(own, "share_of_defaults", "share_of_loss", name, colour, dash)

    return plot(
        Axis("Share of defaults, highest estimate first", "percent", (0, 1)),
        Axis("Share of loss", "percent", (0, 1)),
        mark("line", [(0, 0), (1, 1)], p.GREY, "No ranking", p.DOTTED),
        curve("ideal", "test", "Perfect, on test", p.GREY),
        curve("final", "train", "Train", p.GREEN, p.DASH_DOT),
        curve("final", "test", "Test", p.BLUE),
        curve("final", "out_of_time", "Out of time", p.ORANGE, p.DASHED),
    )


def link_years(rows: Rows) -> Plot | None:
    return plot(
        Axis("Systematic factor (low is a bad year)"),
        Axis("The year's mean LGD", "percent"),
        line(rows, "factor", "fitted_lgd", "Fitted"),
        dots(where(rows, is_used=True), "factor", "mean_lgd", "A year"),
        dots(where(rows, is_used=False), "factor", "mean_lgd", "Left out", p.ORANGE),
    )


def link_forms(rows: Rows) -> Plot | None:
    forms = (
        ("beta_logit", p.BLUE, ""),
        ("normal", p.INK, p.DOTTED),
        ("frye_jacobs", p.ORANGE, p.DASHED),
        ("stress_refitted", p.GREEN, p.DASH_DOT),
    )
    return plot(
        Axis("Default rate", "percent"),
        Axis("LGD, % of EAD", "percent"),
        *(line(where(rows, form=f), "default_rate", "lgd", word(f), *style) for f, *style in forms),
    )


def lgd_trend(rows: Rows) -> Plot | None:
    if len(rows) < 2:
        return None
    return plot(
        _DATE,
        _LGD,
        line(rows, "as_of", "final_lgd", "Final"),
        dots(rows, "as_of", "final_lgd", "", p.BLUE),
        line(rows, "as_of", "lra_lgd", "LRA", p.ORANGE, p.DASHED),
        line(rows, "as_of", "realised_lgd", "To date", p.INK, p.DOTTED),
    )


def rwa_trend(rows: Rows) -> Plot | None:
    if len(points(rows, "as_of", "rwa")) < 2:
        return None
    return plot(
        _DATE,
        Axis("In the portfolio's currency", spans=(0,)),
        line(rows, "as_of", "rwa", "RWA"),
        dots(rows, "as_of", "rwa", "", p.BLUE),
        line(rows, "as_of", "ead", "EAD", p.ORANGE, p.DASHED),
    )
