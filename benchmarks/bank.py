"""A generated bank, and the runs on it."""

import shutil
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.parquet as pq

from benchmarks.measure import Measured, measure

AS_OF = "2024-12-31"
# Inputs, their cached copies, the store, spill and the result, at the peak of a run.
_DISK_BYTES_PER_DEFAULT = 4000


class Bank:
    def __init__(self, folder: Path, defaults: int, memory_limit: str) -> None:
        if (free := shutil.disk_usage(folder.parent).free) < defaults * _DISK_BYTES_PER_DEFAULT:
            sys.exit(f"{folder.parent} has {free / 1e9:.0f} GB free: too little. Use --folder.")
        self.folder, self.defaults, self.memory_limit = folder, defaults, memory_limit
        self.result = folder / "output" / AS_OF
        measure("benchmarks.generate", folder, defaults)
        self.flows = pq.read_metadata(folder / "cashflows.parquet").num_rows
        engine = f'\n[engine]\nmemory_limit = "{memory_limit}"\n'
        self.settings = (folder / "lgd.toml").read_text() + engine

    def floor(self) -> Measured:
        return measure("benchmarks.floor", self.folder, self.memory_limit)

    def run(self, edits: dict[str, str] | None = None) -> Measured:
        """From an empty output, so that nothing is cached."""
        shutil.rmtree(self.folder / "output", ignore_errors=True)
        return self.rerun(edits)

    def rerun(self, edits: dict[str, str] | None = None) -> Measured:
        settings = self.settings
        for old, new in (edits or {}).items():
            assert old in settings, old
            settings = settings.replace(old, new)
        (self.folder / "run.toml").write_text(settings)
        return measure(
            "lgd_pipeline", "run", "--as-of", AS_OF, "--config", self.folder / "run.toml"
        )

    def lgds(self) -> np.ndarray:
        columns = ["realised_lgd", "completed_lgd", "final_lgd"]
        return pd.read_parquet(self.result / "defaults.parquet", columns=columns).to_numpy()
