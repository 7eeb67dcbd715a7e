"""From a bank's repayment ledger to a Loss Given Default model and its capital.

The public Python surface is `load_model`, `read_results`, `InputError`, the formulas in
`lgd_pipeline.methods` and the code location `lgd_pipeline.definitions`. See docs/library.md.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from lgd_pipeline.errors import InputError

if TYPE_CHECKING:
    from pathlib import Path

    import pandas as pd

    from lgd_pipeline.model import Model

__all__ = ["InputError", "load_model", "read_results"]


def load_model(file: Path | str) -> Model:
    """Opens a model.json. `load_model(file).score(loans)` gives each loan's LGD."""
    from lgd_pipeline.model import Model

    return Model.load(file)


def read_results(output: Path | str, label: str | None = None) -> pd.DataFrame:
    """Every official result under the folder, or a candidate's: a row per date and segment."""
    from lgd_pipeline.store import results

    return results.read_results(output, label)
