"""lgd init and lgd check."""

import shlex
import shutil
from dataclasses import asdict
from pathlib import Path

from lgd_pipeline import ingest
from lgd_pipeline.cli.running import reporting_date
from lgd_pipeline.cli.screen import bullets, heading, number, say, table
from lgd_pipeline.cli.summary import show_findings
from lgd_pipeline.errors import InputError
from lgd_pipeline.settings import load_settings


def init(folder: Path) -> None:
    file = folder / "lgd.toml"
    if file.exists():
        raise InputError(
            f"{file} exists already. Try it with `lgd check`, or move it away to draft a new one."
        )
    text, doubts = ingest.draft_settings(folder)
    file.write_text(text, encoding="utf-8")
    say(f"Wrote {file}")
    if doubts:
        heading("Check these guesses")
        bullets(doubts, "?", "bold yellow")
    say(f"\nNext: lgd check --config {shlex.quote(str(file))}")


def check(config: Path, as_of: str | None) -> None:
    from lgd_pipeline.steps import preflight
    from lgd_pipeline.store.listing import write_rows

    settings = load_settings(config)
    day = reporting_date(settings, as_of)
    found, evidence = preflight.check(settings, day)
    folder = settings.output_dir / "input-findings" / str(day)
    shutil.rmtree(folder, ignore_errors=True)
    files = {code: folder / f"{code}.csv" for code in evidence.rows}
    for code, file in files.items():
        write_rows(evidence.rows[code], file)
    heading(f"Inputs, as of {day}")
    table(
        ["Input", "File", "Rows"],
        (
            [name, f.name, number(f.rows)]
            for name, each in found.as_read.items()
            for f in each.files
        ),
        words=2,
    )
    heading("Reconciliation")
    table(
        ["Input", "Treatment", "Rows", "Amount"],
        (
            [
                row.input_name,
                row.treatment.replace("_", " "),
                number(row.row_count),
                number(row.amount, ",.2f"),
            ]
            for row in evidence.tables["reconciliation"].itertuples()
        ),
        words=2,
    )
    show_findings([asdict(f) | {"rows_file": files.get(f.code)} for f in evidence.findings])
    say("\nThe inputs can be run.", "bold green")
