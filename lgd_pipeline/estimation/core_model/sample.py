"""The rows and the target that a core learns from."""

import numpy as np
import pandas as pd

from lgd_pipeline.methods.rounding import denoised


def target_of(defaults: pd.DataFrame) -> np.ndarray:
    return np.maximum(0, denoised(defaults["realised_lgd"].to_numpy(float)))


def is_finished_in(defaults: pd.DataFrame, sample: str) -> np.ndarray:
    return ((defaults["status"] != "open") & (defaults["sample"] == sample)).to_numpy()


def draw(defaults: pd.DataFrame, rows: np.ndarray, most: int, seed: int) -> np.ndarray:
    """Up to `most` of the rows, shuffled. Both follow the defaults' keys, not their positions."""
    accounts = defaults["account_key"].to_numpy()[rows].astype(np.int64)
    days = defaults["default_date"].to_numpy()[rows].astype("datetime64[D]").astype(np.int64)
    lot = pd.util.hash_array(pd.util.hash_array(accounts ^ (seed % 2**62)) + days.astype(np.uint64))
    drawn = np.argpartition(lot, most)[:most] if len(rows) > most else np.arange(len(rows))
    return rows[drawn[np.argsort(lot[drawn], kind="stable")]]
