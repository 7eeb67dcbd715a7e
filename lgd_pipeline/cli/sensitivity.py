"""`lgd sensitivities`."""

import json
from pathlib import Path

from lgd_pipeline.audit.cases import chosen_case, usual_cases
from lgd_pipeline.audit.sensitivities import measure
from lgd_pipeline.cli.screen import err, plain, say, table
from lgd_pipeline.errors import InputError
from lgd_pipeline.months import parse_reporting_date
from lgd_pipeline.orchestration.launch import materialise
from lgd_pipeline.report import PAGE
from lgd_pipeline.report.columns import number
from lgd_pipeline.settings.load import settings_loader
from lgd_pipeline.steps.preflight import outdated
from lgd_pipeline.steps.run import mode_of
from lgd_pipeline.store.layout import Layout, parse_label
from lgd_pipeline.store.results import destination

_COLUMNS = {
    "lra_lgd": ("LRA", "percent"),
    "final_lgd": ("Final LGD", "percent"),
    "final_lgd_change": ("Change", "points"),
    "rwa": ("RWA", "count"),
    "rwa_change": ("Change", "change"),
}


def sensitivities(
    config: Path, as_of: str | None, label: str | None, overrides: list[str], tried: list[str]
) -> None:
    load = settings_loader(config, overrides)
    settings = load(())
    asked = Layout(settings.output_dir, parse_label(label))
    day = (
        parse_reporting_date(as_of, "--as-of")
        if as_of
        else max(asked.published_dates(), default=None)
    )
    if day is None or outdated(settings, [day], asked.label):
        raise InputError(
            f"There is no result for {day or 'any date'} from today's inputs and settings to vary. "
            "Run `lgd run` first, with the same options."
        )
    for change in tried:
        load([change])
    layout = destination(asked, day, mode_of(settings), settings)
    summary = json.loads((layout.published(day) / "summary.json").read_bytes())
    usual = usual_cases(settings, summary.get("is_lgd_given", False))
    cases = [chosen_case(settings, change) for change in tried] or list(usual)
    with err.status(plain("sensitivities")) as status:
        rows = measure(load, layout, day, cases, lambda case: status.update(plain(case.name)))
        status.update(plain("publish the result with them"))
        materialise(settings, day, label=asked.label)
    totals = [row for row in rows if row["segment"] is None]
    table(
        ["Case", *(heading for heading, _ in _COLUMNS.values())],
        [
            [
                row["case"],
                *(
                    "" if row.get(name) is None else number(row[name], kind)
                    for name, (_, kind) in _COLUMNS.items()
                ),
            ]
            for row in totals
        ],
    )
    for row in totals:
        if row.get("note") and row["note"] != totals[0]["note"]:
            say(f"{row['case']}: {row['note']}")
    say(f"\nPublished again with these, by segment too: {layout.published(day) / PAGE}")
