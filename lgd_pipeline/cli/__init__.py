"""The `lgd` command. Each command imports what it needs, so that `lgd --help` answers at once."""

import gc
import signal
import sys

from lgd_pipeline.cli.commands import app
from lgd_pipeline.cli.screen import err, fail
from lgd_pipeline.errors import STOPPED, LgdError, explained, is_interruption

_INTERRUPTED = 130


def main() -> None:
    # Dagster, dbt and SciPy make millions of lasting objects, which the collector would rescan.
    gc.set_threshold(200_000, 50, 100)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with explained():
            app(prog_name="lgd")
    except BaseException as error:
        if is_interruption(error):
            err.print(STOPPED)
            sys.exit(_INTERRUPTED)
        if not isinstance(error, LgdError):
            raise
        fail(error)
        sys.exit(error.exit_status)
    finally:
        gc.freeze()
