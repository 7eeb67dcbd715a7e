"""lgd ui and lgd prune."""

import os
import signal
import socket
import sys
from pathlib import Path

from lgd_pipeline.cli.screen import say
from lgd_pipeline.errors import LgdError
from lgd_pipeline.months import parse_reporting_date
from lgd_pipeline.settings import load_settings

_HOST = "127.0.0.1"
_WORKSPACE = Path(__file__).parents[1] / "orchestration" / "workspace.yaml"


def ui(config: Path, port: int) -> None:
    from lgd_pipeline.orchestration.abandoned import fail_abandoned_runs
    from lgd_pipeline.orchestration.instance import dagster_home, open_instance

    settings = load_settings(config)
    try:
        socket.create_server((_HOST, port)).close()
    except OSError as error:
        raise LgdError(
            f"Port {port} cannot be used ({error.strerror}). Choose one with --port."
        ) from None
    with open_instance(settings) as instance:
        fail_abandoned_runs(instance)
    environment = os.environ | {
        "LGD_CONFIG": str(settings.file),
        "DAGSTER_HOME": str(dagster_home(settings)),
        "DAGSTER_DISABLE_TELEMETRY": "1",
    }
    command = [sys.executable, "-m", "dagster", "dev", "--workspace", str(_WORKSPACE)]
    say(f"Starting the Dagster UI on http://{_HOST}:{port} (Ctrl-C stops it)")
    # A shell starts background jobs with SIGINT ignored, and Dagster stops by that signal.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.stdout.flush()
    os.execve(
        sys.executable,
        [*command, "--host", _HOST, "--port", str(port), "--log-level", "warning"],
        environment,
    )


def prune(config: Path, keep: int) -> None:
    from lgd_pipeline.store import prune as pruning

    pruned = pruning.prune(load_settings(config), keep)
    say(
        f"Removed {len(pruned.dates)} working stores, and freed {pruned.freed_bytes / 1e6:,.1f} MB."
    )
    if pruned.busy:
        names = ", ".join(lock.stem for lock in pruned.busy)
        say(f"Work is in progress ({names}), so its store and the input cache were left alone.")


def promote(config: Path, name: str, as_of: str, reason: str) -> None:
    from lgd_pipeline.audit import promotion
    from lgd_pipeline.orchestration.instance import dagster_home
    from lgd_pipeline.orchestration.promoted import record_promotion

    settings, day = load_settings(config), parse_reporting_date(as_of, "--as-of")
    result = promotion.promote(settings, name, day, reason, lambda text: say(text, "yellow"))
    version = int(result.folder.name)
    what = f"version {int(name)}" if name.isdecimal() else f"the candidate {name}"
    say(f"The official result for {day} is now {what}, kept as version {version}.", "bold")
    if version > 1:
        say(f"To undo that: lgd promote {version - 1} --as-of {day} --reason …")
    if result.manifest["mode"] != "score":
        say(
            "Later months are still scored as the settings say. To score them with this model, "
            f"copy {result.folder / 'model.json'} and name the copy in model.approved."
        )
    try:
        record_promotion(settings, result)
    except Exception as error:
        raise LgdError(
            f"The result is official, but Dagster could not be told ({error}). Its plots still "
            "show the result before. Promote it again once Dagster's storage is back."
        ) from None
    # Another DAGSTER_HOME or name than the deployment's would leave its plots as they were.
    whose = f", under the name {settings.dagster.name}" if settings.dagster.name else ""
    say(f"Recorded in the Dagster instance at {dagster_home(settings)}{whose}.", "dim")
