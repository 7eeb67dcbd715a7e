"""Many dates as one table: lgd history, and a candidate against the official results."""

import operator
from pathlib import Path

import pandas as pd

from lgd_pipeline.cli.screen import downturn_mark, heading, number, percent, say, table
from lgd_pipeline.errors import InputError
from lgd_pipeline.settings import Settings, load_settings
from lgd_pipeline.store.layout import Layout, parse_label
from lgd_pipeline.store.listing import write_rows
from lgd_pipeline.store.results import Result, read_results

_COMPARED = ["as_of", "segment", "final_lgd", "rwa", "is_rwa_without_downturn"]


def history(config: Path, csv: Path | None, label: str | None, is_log: bool) -> None:
    settings = load_settings(config)
    layout = Layout(settings.output_dir, parse_label(label))
    if is_log:
        rows = _show_log(layout)
    elif layout.label:
        rows = show_against_official(settings, layout.label)
    else:
        rows = _show_results(layout)
    if csv:
        write_rows(rows, csv)
        say(f"\nWrote {csv}")


def show_against_official(settings: Settings, label: str) -> pd.DataFrame:
    rows, official = _against_official(settings, label), Layout(settings.output_dir)
    _show_comparison(rows, label)
    both = official, Layout(official.root, label)
    differing = [
        str(day)
        for day in sorted(set(rows["as_of"]) & set(official.published_dates()))
        if operator.ne(*(Result.published(each, day).manifest["inputs"] for each in both))
    ]
    if differing:
        say(
            f"\nThe two read different input files on {', '.join(differing)}, so part of the "
            "difference may come from the data.",
            "yellow",
        )
    return rows


def _show_results(layout: Layout) -> pd.DataFrame:
    results = read_results(layout.root)
    table(
        ["As of", "Segment", "Mode", "Defaults", "LRA", "Final LGD", "RWA"],
        (
            [
                r.as_of,
                r.segment,
                r.mode,
                number(r.defaults),
                percent(r.lra_lgd),
                percent(r.final_lgd),
                number(r.rwa) + downturn_mark(r.is_rwa_without_downturn),
            ]
            for r in results.itertuples()
        ),
        words=3,
    )
    dates = layout.published_dates()
    if promoted := [str(d) for d in dates if "promotion" in Result.published(layout, d).manifest]:
        say(f"\nPromoted or restored, which --log explains: {', '.join(promoted)}")
    if labels := [each.label or "" for each in layout.candidates() if each.published_dates()]:
        say(f"\nCandidates, which --label shows: {', '.join(labels)}")
    return results


def _against_official(settings: Settings, label: str) -> pd.DataFrame:
    """The candidate's dates. A segment that only one of the two has still gets its row."""
    candidate = read_results(settings.output_dir, label)
    has_official = Layout(settings.output_dir).published_dates()
    official = read_results(settings.output_dir) if has_official else candidate.iloc[:0]
    official = official.loc[official["as_of"].isin(candidate["as_of"]), _COMPARED]
    return candidate.merge(official, "outer", ["as_of", "segment"], suffixes=("", "_official"))


def _with_totals(rows: pd.DataFrame) -> pd.DataFrame:
    """A date of several segments ends with the RWA of them all."""
    rwa = ["rwa", "rwa_official"]
    marks = ["is_rwa_without_downturn", "is_rwa_without_downturn_official"]
    shown = []
    for as_of, own in rows.groupby("as_of"):
        shown += own.to_dict("records")
        if len(own) > 1 and own[rwa].notna().any(axis=None):
            totals = own[rwa].sum(min_count=1).to_dict() | own[marks].eq(True).any().to_dict()
            shown.append({"as_of": as_of, "segment": "(all)"} | totals)
    return pd.DataFrame(shown)


def _show_comparison(rows: pd.DataFrame, label: str) -> None:
    rates = ["final_lgd", "final_lgd_official", "rwa", "rwa_official"]
    rows = _with_totals(rows.astype(dict.fromkeys(rates, float)))
    heading(f"The candidate {label} against the official results")
    table(
        [
            "As of",
            "Segment",
            "Official LGD",
            "Its LGD",
            "Points",
            "Official RWA",
            "Its RWA",
            "Change",
        ],
        (
            [
                r.as_of,
                r.segment,
                percent(r.final_lgd_official),
                percent(r.final_lgd),
                number(100 * (r.final_lgd - r.final_lgd_official), "+.1f"),
                number(r.rwa_official) + downturn_mark(r.is_rwa_without_downturn_official is True),
                number(r.rwa) + downturn_mark(r.is_rwa_without_downturn is True),
                number(r.rwa / r.rwa_official - 1 if r.rwa_official else None, "+.1%"),
            ]
            for r in rows.itertuples()
        ),
        words=2,
    )


def _show_log(layout: Layout) -> pd.DataFrame:
    from lgd_pipeline.audit.promotion import version_log

    if not (rows := version_log(layout)):
        raise InputError(f"{layout.results} holds no result. Make one with `lgd run`.")
    table(
        ["As of", "Version", "Published (UTC)", "Mode", "How", "By", "Reason"],
        (
            [
                row["as_of"],
                f"{row['version']}{' (current)' * row['is_current']}",
                row["at"][:16].replace("T", " "),
                row["mode"],
                f"{row['action']} {row['source']}",
                row["user"],
                row["reason"],
            ]
            for row in rows
        ),
        words=7,
    )
    return pd.DataFrame(rows)
