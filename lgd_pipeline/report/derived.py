"""Tables that the report works out from the published ones, the summary and the manifest."""

import json
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from typing import Any

from lgd_pipeline.report.chain import POINTS, in_points
from lgd_pipeline.report.columns import TERMS, WithoutDownturn, compact
from lgd_pipeline.report.conclusion import graded_warnings, rows_of
from lgd_pipeline.report.gaps import marked
from lgd_pipeline.report.plot import Row, Rows, grouped, where
from lgd_pipeline.report.source import Data, Source

_WORST_FIRST = ("red", "amber", "green", "not_assessed")
_MARGINS = ("moc_a", "moc_b", "moc_c")

# The summary table would outgrow the page with these.
_IN_THEIR_SECTIONS = (
    "lra_low",
    "lra_high",
    "forecast_share",
    "chance_factor",
    "lra_standard_error",
    "are_costs_allocated",
)
_RANKING = ("powerstat", "gauc", "spearman", "pearson")
_AGAINST_A_BENCHMARK = ("mean_recovery", "dispersion", "lowest_lgd")
_ACADEMIC = ("spearman", "pearson", *_AGAINST_A_BENCHMARK)
_VERDICTS = {True: "no warning", False: "warning", None: "not assessed"}


def from_tables(tables: Mapping[str, Data]) -> dict[str, Data]:
    recipes = {
        "lgd_waterfall": ("final_lgd", _waterfall),
        "validation_lights": ("validation", _lights),
        "validation_results": ("validation", lambda rows: _worst_cases(rows, is_academic=False)),
        "academic_results": ("validation", lambda rows: _worst_cases(rows, is_academic=True)),
        "validation_exceptions": ("validation", lambda rows: where(rows, light="red")),
        "in_default_exceptions": ("in_default_backtest", lambda rows: where(rows, light="red")),
        "sensitivity_totals": ("sensitivities", lambda rows: where(rows, segment=None)),
        "backtest_overall": ("completion_backtest", lambda rows: where(rows, segment=None)),
    }
    return {
        name: Data.of(list(make(tables[base].rows)))
        for name, (base, make) in recipes.items()
        if base in tables
    }


def _waterfall(rows: Rows) -> Iterator[Row]:
    """Totals have no change. A margin's is its share of downturn LGD plus indirect costs."""
    for row in rows:
        base = row["downturn_lgd"] + row["indirect_cost"]
        changes = {
            "completion": row["lra_lgd"] - row["realised_lgd"],
            "calibration": row["calibrated_lgd"] - row["lra_lgd"],
            "downturn": row["downturn_lgd"] - row["calibrated_lgd"],
            "indirect_cost": row["indirect_cost"],
            **{margin: base * row[margin] for margin in _MARGINS},
        }
        key, lgd = {"segment": row["segment"]}, row["realised_lgd"]
        yield key | {"step": "observed_lgd", "lgd_change": None, "lgd": lgd}
        for step, change in changes.items():
            lgd += change
            yield key | {"step": step, "lgd_change": change, "lgd": lgd}
        yield key | {"step": "final_lgd", "lgd_change": None, "lgd": row["final_lgd"]}


def _lights(rows: Rows) -> Iterator[Row]:
    for segment, own in grouped(rows, "segment").items():
        yield {"segment": segment} | {
            test: min((case["light"] for case in cases), key=_WORST_FIRST.index)
            for test, cases in grouped(own, "test").items()
        }


def _worst_cases(rows: Rows, *, is_academic: bool) -> Iterator[Row]:
    """The worst light, and among equal lights the worst value."""
    for own in grouped(rows, "segment").values():
        for test, cases in grouped(own, "test").items():
            if (test in _ACADEMIC) == is_academic:
                yield min(
                    reversed(cases),
                    key=lambda case: (_WORST_FIRST.index(case["light"]), -_badness(case)),
                )


def _badness(case: Row) -> float:
    if not isinstance(value := case["value"], float):
        return 0
    if case["test"] in _RANKING:
        return -value
    if case["test"] in _AGAINST_A_BENCHMARK and isinstance(case["benchmark"], float):
        gap: float = value - case["benchmark"]
        return {"mean_recovery": abs(gap), "lowest_lgd": -gap}.get(case["test"], gap)
    # A loss above its estimate, a drift or a fall.
    return value


def _grade_overview(source: Source) -> Iterator[Row]:
    live = grouped(rows_of(source, "portfolio_grades"), "segment")
    for row in rows_of(source, "grades"):
        own = live.get(row["segment"], [])
        whole, part = (
            sum(each["ead"] for each in rows) for rows in (own, where(own, bucket=row["bucket"]))
        )
        first = {name: row[name] for name in ("segment", "bucket", "label", "defaults")}
        yield first | {"portfolio_share": part / whole if whole else None} | row


def light_counts(source: Source, table: str, columns: Sequence[str] = ("light",)) -> dict[str, int]:
    counts = Counter(row[name] for row in rows_of(source, table) for name in columns)
    return {light: counts[light] for light in _WORST_FIRST if counts[light]}


def from_documents(source: Source) -> dict[str, Data]:
    summary, manifest = source.summary, source.manifest
    findings = ("segment", "message", "count", "amount", "check", "rows_file")
    tables = {
        "summary": _segments(source),
        "rwa_change": list(_rwa_changes(source)),
        "not_assessed": [
            {"step": step, **gap} for step, gaps in summary["not_assessed"].items() for gap in gaps
        ],
        "warnings": [
            {
                key: row[key]
                for key in ("severity", *findings[:2], "effect", "remedy", *findings[2:])
            }
            for row in graded_warnings(summary["findings"])
        ],
        "notes": [
            {key: row[key] for key in findings}
            for row in where(summary["findings"], severity="info")
        ],
        "chosen_backtest": [
            row
            for chosen in where(rows_of(source, "lra_by_method"), is_chosen=True)
            for row in where(
                rows_of(source, "completion_backtest"), rewind_date=None, scope="observed"
            )
            if (row["segment"], row["method"]) == (chosen["segment"], chosen["method"])
        ],
        "grade_overview": list(_grade_overview(source)),
        "glossary": [{"term": term, "meaning": meaning} for term, meaning in TERMS.items()],
        "checks": [
            {"name": name, "result": _VERDICTS[is_passed]}
            for name, is_passed in summary["checks"].items()
        ],
        "trend": [marked("trend", row, d.gaps) for d in source.dates for row in d.segments],
        "portfolio_trend": [marked("trend", d.total, d.gaps) for d in source.dates],
        "input_files": [
            {"input": name, **{key: file[key] for key in ("path", "rows", "bytes", "sha256")}}
            for name, held in manifest["inputs"].items()
            for file in held["files"]
        ],
        "settings": [{"setting": k, "value": v} for k, v in _flattened(manifest["settings"])],
        "versions": [
            {"name": name, "version": version}
            for name, version in (
                manifest["versions"] | {"run fingerprint": manifest["fingerprint"]}
            ).items()
        ],
    }
    if approved := manifest["approved_model"]:
        tables["input_files"].append({"input": "approved model", **approved})
    tables["trend"].sort(key=lambda row: row["segment"])
    return {name: Data.of(rows) for name, rows in (tables | _from_model(source)).items()}


def _segments(source: Source) -> list[Row]:
    """A segment that only the portfolio has gets a row too, so that the RWA column adds up."""
    portfolio = source.summary["portfolio"]
    segments = {
        name: _in_order(
            {key: value for key, value in figures.items() if key not in _IN_THEIR_SECTIONS}
            | in_points(figures)
        )
        for name, figures in source.summary["segments"].items()
    }
    held, nothing = portfolio["segments"], None if portfolio["rwa"] is None else 0
    return [
        {"segment": name}
        | {key: value for key, value in segments.get(name, {}).items() if key != "not_assessed"}
        | {key: held.get(name, {}).get(key, nothing) for key in ("ead", "rwa")}
        for name in dict.fromkeys([*segments, *held])
    ]


def _in_order(figures: Row) -> Row:
    """The chain from left to right, and then what the page leaves out."""
    chain = (
        "defaults",
        "open_defaults",
        "observed_average_lgd",
        "lra_lgd",
        "calibrated_lgd",
        *POINTS,
        "final_lgd",
    )
    return {name: figures[name] for name in chain if name in figures} | figures


def _rwa_changes(source: Source) -> Iterator[Row]:
    portfolio, now = source.summary["portfolio"], source.dates[-1].total
    if now["rwa"] is None:
        return

    def change(against: str, before: float | None, after: float | None, note: str | None) -> Row:
        moved = "no figure" if before is None or after is None else after - before
        amounts = {"from_rwa": before, "to_rwa": after, "rwa_change": moved}
        return {"against": against, **amounts, "note": note}

    last = source.dates[-2] if len(source.dates) > 1 else None
    skipped = [str(day) for day in source.unreadable if last is None or day > last.as_of]
    notes = [f"The result for {', '.join(skipped)} cannot be read."] if skipped else []
    if last is None:
        note = " ".join(notes) or "No earlier date is published."
        yield change("the previous date", None, now["rwa"], note)
    else:
        if last.total["rwa"] is None:
            notes.append("That date has no RWA.")
        elif last.total["regulation"] != now["regulation"]:
            notes.append(f"That date's regulation was {last.total['regulation']}.")
        before = last.total["rwa"]
        if last.without_downturn:
            before = WithoutDownturn(before)
            notes.append("That date's RWA is without downturn.")
        yield change(str(last.as_of), before, now["rwa"], " ".join(notes) or None)
    current, compared = portfolio.get("current_rwa"), portfolio.get("compared_rwa")
    note = _why_not_compared(source) if current is None else _caveats(source)
    yield change("the current LGD", current, compared, note or None)


def _why_not_compared(source: Source) -> str:
    codes = {finding["code"] for finding in source.summary["findings"]}
    if codes & {"current_elbe_missing", "unscored_not_compared"}:
        return "The exposures with a current LGD are unscored, or in default with no current ELBE."
    return "No exposure has a current LGD."


def _caveats(source: Source) -> str:
    portfolio, notes = source.summary["portfolio"], []
    if portfolio["compared_ead"] < portfolio["ead"] * (1 - 1e-9):
        share = portfolio["compared_ead"] / portfolio["ead"]
        notes.append(f"On the {share:.1%} of EAD that has a current LGD.")
    if where(source.summary["findings"], code="current_elbe_missing"):
        notes.append("Defaulted exposures without a current ELBE are left out of both sides.")
    if source.dates[-1].without_downturn:
        notes.append("This model's side lacks its downturn, so the change is not like for like.")
    defaulted = where(source.tables["rwa_impact"].rows, is_defaulted=True)
    if moved := round(sum(row["rwa_change"] or 0 for row in defaulted)):
        notes.append(f"Defaulted exposures account for {'+' * (moved > 0)}{compact(moved)}.")
    return " ".join(notes)


def _from_model(source: Source) -> dict[str, list[Row]]:
    """The add-ons in model.json, and the parts of it that this run did not estimate."""
    mode, segments = source.summary["mode"], source.model["segments"]
    recipes = {"add_ons": _add_ons}
    if mode != "fit":
        recipes |= {"approved_core": _core, "approved_estimator": _estimator}
    if mode == "score":
        recipes |= {
            "approved_downturn": _downturn,
            "approved_in_default": _in_default,
        }
    return {
        name: [{"segment": segment} | row for segment, p in segments.items() for row in make(p)]
        for name, make in recipes.items()
    }


def _add_ons(part: Row) -> list[Row]:
    return [{"indirect_cost": part["indirect_cost"]} | {m: part["margins"][m] for m in _MARGINS}]


def _core(part: Row) -> list[Row]:
    core = part["core"]
    used = [driver["name"] for driver in core["drivers"] if not driver["left_out"]]
    family, buckets = core["estimator"].get("family"), len(core["bucket_labels"])
    return [{"family": family, "buckets": buckets, "drivers": ", ".join(used) or "none"}]


def _estimator(part: Row) -> list[Row]:
    return [{"parameter": k, "value": v} for k, v in _flattened(part["core"]["estimator"])]


def _downturn(part: Row) -> list[Row]:
    held = part["downturn"]
    start, end = map(date.fromisoformat, held["window"]) if held["window"] else (None, None)
    return [
        {"method": held["method"], "downturn_factor": held["factor"]}
        | {"window_start": start, "window_end": end}
        | {key: held[key] if held["method"] == "fallback" else None for key in ("add_on", "cap")}
        | {"bucket_factors": ", ".join(f"{x:.3f}" for x in held["bucket_factors"]) or None}
    ]


def _in_default(part: Row) -> list[Row]:
    table, states = part["in_default"]["table"], ("without_recent_recovery", "with_recent_recovery")
    return [
        {"bucket": bucket, "month_in_default": month}
        | {state: table[state][bucket][position] for state in states}
        for bucket in range(len(table[states[0]]))
        for position, month in enumerate(table["months"])
    ]


def _flattened(value: Any, path: str = "") -> Iterator[tuple[str, Any]]:
    """Every value that is set, under its dotted name."""
    if isinstance(value, list) and any(isinstance(item, dict) for item in value):
        value = dict(enumerate(value))
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _flattened(item, f"{path}.{key}" if path else str(key))
    elif value is not None and value != []:
        is_literal = isinstance(value, list | bool)
        yield path, json.dumps(value, ensure_ascii=False) if is_literal else value
