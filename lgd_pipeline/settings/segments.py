"""[segments.NAME]: the settings in which a segment differs from the others."""

import difflib
from typing import Any, TypeVar

from lgd_pipeline.plain_data import PlainData
from lgd_pipeline.settings.downturn import DownturnSettings
from lgd_pipeline.settings.model import ModelSettings

Section = TypeVar("Section", bound=PlainData)
# By section and key, as in the top level of the file.
SegmentSettings = dict[str, Any]

# These decide how the whole book is read, sampled or run.
_OF_THE_BOOK = {
    *("approved", "recalibrate", "categorical", "seed", "test_share", "out_of_time_months"),
    *("challengers", "max_challenger_defaults", "challenger_low_lgd"),
}
_ALLOWED = [
    "workout.horizon_months",
    "completion.method",
    *(f"model.{key}" for key in ModelSettings.model_fields if key not in _OF_THE_BOOK),
    *(f"downturn.{key}" for key in DownturnSettings.model_fields),
]


def refuse_other_keys(own: SegmentSettings) -> None:
    for section, values in own.items():
        for key in (
            [f"{section}.{key}" for key in values] if isinstance(values, dict) else [section]
        ):
            if key in _ALLOWED:
                continue
            close = [each for each in _ALLOWED if each.partition(".")[2] == section]
            close += difflib.get_close_matches(key, _ALLOWED, n=1, cutoff=0.85)
            raise ValueError(
                f"{key} cannot be set for one segment. "
                + (f"Did you mean {close[0]}?" if close else "Set it for the whole book")
            )


def with_changes(section: Section, changes: dict[str, Any]) -> Section:
    return type(section).model_validate(section.model_dump(exclude_unset=True) | changes)
