"""lgd compare and lgd verify."""

from pathlib import Path

from lgd_pipeline.cli.histories import show_against_official
from lgd_pipeline.cli.progress import shown_steps
from lgd_pipeline.cli.screen import bullets, downturn_mark, heading, number, percent, say, table
from lgd_pipeline.errors import InputError, LgdError
from lgd_pipeline.formats import without_downturn
from lgd_pipeline.months import parse_reporting_date
from lgd_pipeline.settings import Settings, load_settings
from lgd_pipeline.store.layout import Layout, parse_label
from lgd_pipeline.store.results import Result

_LABELS = {
    "lra": "Long-run average",
    "calibration": "Calibration against it",
    "downturn": "Downturn",
    "indirect_cost": "Indirect costs",
    "moc_a": "MoC A",
    "moc_b": "MoC B",
    "moc_c": "MoC C",
    "closed": "Exposures gone",
    "opened": "New exposures",
    "default_status": "Into or out of default",
    "ead": "EAD",
    "lgd": "LGD and ELBE",
    "pd_and_other": "PD and other",
}
_MAX_DIFFERENCES = 15


def find_result(settings: Settings, name: str, label: str | None = None) -> Result:
    """By its date, or by its folder, which is how a superseded or archived one is named."""
    if "/" in name:
        return Result(Path(name).resolve())
    return Result.published(
        Layout(settings.output_dir, parse_label(label)), parse_reporting_date(name)
    )


def compare(config: Path, first: str | None, second: str | None, label: str | None) -> None:
    from lgd_pipeline.audit import compare as comparing

    settings = load_settings(config)
    label = parse_label(label)
    if first is None and label:
        show_against_official(settings, label)
        return
    if first is None or not (second or label):
        raise InputError("Name two results to compare, or a candidate with --label.")
    old, new = find_result(settings, first), find_result(settings, second or first, label)
    labels = {key: f"  {text}" for key, text in _LABELS.items()}
    labels |= {"old": _title(old), "new": _title(new)}
    lgd = comparing.lgd_movement(old, new)
    heading("Final LGD, and its change in points")
    table(
        ["", *lgd.index],
        (
            [
                labels[step],
                *(
                    percent(x, 2) if step in ("old", "new") else number(100 * x, "+.2f")
                    for x in values
                ),
            ]
            for step, values in lgd.astype(float).items()
        ),
    )
    heading("RWA")
    lacking = {"old": without_downturn(old.summary), "new": without_downturn(new.summary)}
    rwa = comparing.rwa_movement(old, new, settings.engine, Layout(settings.output_dir))
    if rwa is None:
        say("Not assessed in at least one of the two.")
    else:
        table(
            ["", *rwa.index, "Total"],
            (
                [
                    labels[step] + downturn_mark(bool(lacking.get(step))),
                    *(
                        number(x, ",.0f" if step in ("old", "new") else "+,.0f")
                        for x in [*values, values.sum()]
                    ),
                ]
                for step, values in rwa.items()
            ),
        )
        for which, names in zip(("first", "second"), lacking.values(), strict=True):
            if names:
                say(f"The {which} RWA is without downturn in: {', '.join(names)}.", "bold yellow")
        if set(lacking["old"]) != set(lacking["new"]):
            say("The step for LGD and ELBE holds that difference, so it is not like for like.")
    for title, changes in comparing.provenance_changes(old, new).items():
        heading(title)
        bullets(changes or ["the same"])


def _title(result: Result) -> str:
    label = None if "promotion" in result.manifest else result.manifest.get("label")
    return result.summary["as_of"] + (f" {label}" if label else "")


def verify(config: Path, name: str, label: str | None) -> None:
    from lgd_pipeline.audit import verify as verifying

    settings = load_settings(config)
    result = find_result(settings, name, label)
    with shown_steps() as progress:
        verdict = verifying.verify(settings, result, progress)
    sections = {"Published files": verdict.altered_files}
    if not verdict.altered_files:
        sections |= {"Inputs": verdict.changed_inputs, "Numbers": verdict.changed_numbers}
    say()
    for title, differences in sections.items():
        say(
            f"{title}: {'DIFFER' if differences else 'match'}",
            "bold red" if differences else "green",
        )
        bullets(differences[:_MAX_DIFFERENCES])
        if len(differences) > _MAX_DIFFERENCES:
            say(f"   and {len(differences) - _MAX_DIFFERENCES} more")
    if verdict.changed_versions:
        say(f"Recomputed with other versions: {'; '.join(verdict.changed_versions)}")
    if not verdict.holds:
        raise LgdError(
            f"The result for {result.manifest['as_of']} does not match in every respect."
        )
