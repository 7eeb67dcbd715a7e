"""Writes a tape of about so many rows, and has dbt's project parsed as after any first run."""

import sys
import time

from benchmarks.measure import report
from lgd_pipeline.demo import write_tape
from lgd_pipeline.store import dbt

# One account in 25 defaults.
_SOUND_PER_DEFAULT = 24
_ROWS_PER_DEFAULT = 686

if __name__ == "__main__":
    folder, rows = sys.argv[1:]
    started = time.perf_counter()
    defaults = max(1, int(rows) // _ROWS_PER_DEFAULT)
    write_tape(folder, defaults=defaults, sound_per_default=_SOUND_PER_DEFAULT)
    report("writing", started)
    dbt.preload()
