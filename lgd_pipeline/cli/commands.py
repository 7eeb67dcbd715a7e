"""The commands and their options."""

from pathlib import Path
from typing import Annotated

import typer

app = typer.Typer(
    help="From a bank's repayment ledger to a Loss Given Default model and its capital.",
    epilog="Exit status: 0 done, 2 the input or settings are wrong, 130 stopped, 1 anything else.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
Config = Annotated[Path, typer.Option("--config", envvar="LGD_CONFIG", help="The settings file.")]
AsOf = Annotated[
    str | None,
    typer.Option(help="The reporting date: 2024-12-31 or 2024-12. Default: the ledger's last."),
]
Label = Annotated[
    str | None, typer.Option(metavar="NAME", help="A candidate, in place of the official results.")
]
Overrides = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a setting for this run. Repeatable."),
]
Fresh = Annotated[bool, typer.Option("--fresh", help="Rebuild every step, changed or not.")]
_CONFIG = Path("lgd.toml")


@app.command()
def demo(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]")] = Path("demo"),
    defaults: Annotated[int, typer.Option(min=1, help="How many defaults the bank has.")] = 15_000,
    seed: Annotated[int, typer.Option(min=0)] = 0,
    tape: Annotated[
        bool, typer.Option("--tape", help="Write a monthly loan tape in place of a ledger.")
    ] = False,
) -> None:
    """Write a synthetic bank and run it."""
    from lgd_pipeline.cli import running

    running.demo(folder, defaults, seed, tape)


@app.command()
def init(folder: Annotated[Path, typer.Argument(metavar="[DIR]")] = Path()) -> None:
    """Draft lgd.toml from the files in a folder."""
    from lgd_pipeline.cli import preparing

    preparing.init(folder)


@app.command()
def check(config: Config = _CONFIG, as_of: AsOf = None) -> None:
    """Read and check the inputs only."""
    from lgd_pipeline.cli import preparing

    preparing.check(config, as_of)


@app.command()
def run(
    config: Config = _CONFIG,
    as_of: AsOf = None,
    label: Label = None,
    overrides: Overrides = None,
    fresh: Fresh = False,
) -> None:
    """Run one reporting date and publish its result."""
    from lgd_pipeline.cli import running

    running.run(config, as_of, label, overrides or [], fresh)


@app.command()
def backfill(
    first: Annotated[str, typer.Option("--from", help="The first month, such as 2024-01.")],
    last: Annotated[str, typer.Option("--to", help="The last month.")],
    config: Config = _CONFIG,
    parallel: Annotated[
        int | None, typer.Option(min=1, help="Dates at once. Default: engine.parallel_dates.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Run up-to-date dates too.")] = False,
    label: Label = None,
    overrides: Overrides = None,
    fresh: Fresh = False,
) -> None:
    """Run a range of month ends in parallel.

    A date whose result is up to date is skipped, so running it again resumes it.
    """
    from lgd_pipeline.cli import running

    running.backfill(config, first, last, parallel, force, label, overrides or [], fresh)


@app.command()
def sensitivities(
    config: Config = _CONFIG,
    as_of: Annotated[str | None, typer.Option(help="Default: the latest published date.")] = None,
    label: Label = None,
    overrides: Overrides = None,
    tried: Annotated[
        list[str] | None,
        typer.Option(
            "--try",
            metavar="KEY=VALUE",
            help="A case of your own, in place of the usual ones. Repeatable.",
        ),
    ] = None,
) -> None:
    """Show LGD and RWA under other settings, and add them to the report."""
    from lgd_pipeline.cli import sensitivity

    sensitivity.sensitivities(config, as_of, label, overrides or [], tried or [])


@app.command()
def ui(
    config: Config = _CONFIG, port: Annotated[int, typer.Option(min=1, max=65535)] = 3000
) -> None:
    """Open the Dagster UI and its daemon on localhost."""
    from lgd_pipeline.cli import operating

    operating.ui(config, port)


@app.command()
def explain(
    account: str,
    config: Config = _CONFIG,
    as_of: Annotated[str | None, typer.Option(help="Default: the latest published date.")] = None,
    recompute: Annotated[
        bool, typer.Option("--recompute", help="Rebuild the flows if the store was pruned.")
    ] = False,
    label: Label = None,
) -> None:
    """Trace one account from its payments to its risk weight."""
    from lgd_pipeline.cli import explaining

    explaining.explain(config, account, as_of, recompute, label)


@app.command()
def compare(
    first: Annotated[str | None, typer.Argument(help="A date, or the folder of a result.")] = None,
    second: Annotated[str | None, typer.Argument(help="Another.")] = None,
    config: Config = _CONFIG,
    label: Annotated[
        str | None, typer.Option(metavar="NAME", help="The second result is this candidate's.")
    ] = None,
) -> None:
    """Show what moved LGD and RWA between two results.

    With --label, one date sets the candidate against the official result, and no date does so
    for all of the candidate's dates.
    """
    from lgd_pipeline.cli import auditing

    auditing.compare(config, first, second, label)


@app.command()
def verify(
    date: Annotated[str, typer.Argument(help="A date, or the folder of a result.")],
    config: Config = _CONFIG,
    label: Label = None,
) -> None:
    """Recompute a result, and say whether it still holds."""
    from lgd_pipeline.cli import auditing

    auditing.verify(config, date, label)


@app.command()
def history(
    config: Config = _CONFIG,
    csv: Annotated[Path | None, typer.Option(help="Write every column to this file.")] = None,
    label: Label = None,
    log: Annotated[
        bool, typer.Option("--log", help="List every version, with who promoted it and why.")
    ] = False,
) -> None:
    """Show all published dates as one table."""
    from lgd_pipeline.cli import histories

    histories.history(config, csv, label, log)


@app.command()
def promote(
    name: Annotated[str, typer.Argument(help="A candidate's label, or a version to restore.")],
    as_of: Annotated[str, typer.Option(help="The reporting date: 2024-12-31 or 2024-12.")],
    reason: Annotated[str, typer.Option(help="Who approved it and why. It is kept in the log.")],
    config: Config = _CONFIG,
) -> None:
    """Make a candidate, or an earlier version, the official result."""
    from lgd_pipeline.cli import operating

    operating.promote(config, name, as_of, reason)


@app.command()
def prune(
    config: Config = _CONFIG,
    keep: Annotated[int, typer.Option(min=0, help="How many of the latest stores to keep.")] = 1,
) -> None:
    """Remove working stores and cached inputs, but no result."""
    from lgd_pipeline.cli import operating

    operating.prune(config, keep)
