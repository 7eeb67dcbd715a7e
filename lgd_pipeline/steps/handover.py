"""What steps hand to each other, each with the step that makes it."""

from types import GenericAlias
from typing import TypeVar

from lgd_pipeline.estimation.calibration.stored import Calibration
from lgd_pipeline.estimation.core_model.core import Core
from lgd_pipeline.estimation.downturn.stored import Downturn
from lgd_pipeline.estimation.equal_age.columns import COLUMNS
from lgd_pipeline.estimation.equal_age.pattern import Pattern
from lgd_pipeline.estimation.in_default.fit import InDefault
from lgd_pipeline.estimation.margins.stored import Margins
from lgd_pipeline.estimation.pd_lgd.link import Link
from lgd_pipeline.estimation.recovery_curves.fit import Curves
from lgd_pipeline.ingest import CheckedTape, Inputs
from lgd_pipeline.model import Model
from lgd_pipeline.settings.inputs import InputSettings
from lgd_pipeline.store.handles import FrameHandle, JsonHandle

# A row per default, in the order of account and date. `Run.defaults` sets them side by side.
REFERENCE_DATA = FrameHandle(
    "reference_data",
    "defaults",
    [
        *("workout_id", "row_id", "segment", "account_key", "default_date", "ead", "status"),
        *("sample", "is_flagged", "months_observed", "exposure", "realised_lgd"),
    ],
)
DRIVERS = FrameHandle("reference_data", "drivers", None)
CORE_LGD = FrameHandle("core_model", "defaults", ["core_lgd", "bucket"])
COMPLETED_LGD = FrameHandle("completed_lgd", "defaults", ["forecast_value", "completed_lgd"])
EQUAL_AGE = FrameHandle("equal_age", "defaults", COLUMNS)
CALIBRATED_LGD = FrameHandle("calibration", "defaults", ["calibrated_lgd"])
FINAL_LGD = FrameHandle("final_lgd", "defaults", ["downturn_lgd", "final_lgd"])
# As the model scores each default: the same columns, with the floor for unknown drivers.
SCORED_LGD = FrameHandle(
    "final_lgd", "scored", ["core_lgd", "calibrated_lgd", "downturn_lgd", "final_lgd"]
)
UP_TO_CALIBRATION = (CORE_LGD, COMPLETED_LGD, EQUAL_AGE, CALIBRATED_LGD)

# A row per pool, and one per workout, of every cutoff. The reporting date's come first.
POOLS = FrameHandle(
    "pools",
    "pools",
    [
        *("pool_id", "rewind_months", "segment", "bucket"),
        *("finished_defaults", "open_defaults", "basis"),
    ],
)
POOL_MEMBERS = FrameHandle(
    "pools", "members", ["workout_id", "core_lgd", "pool_id", "finished_lgd"]
)
# A row per written-off or sold workout of every cutoff, if their later flows are forecast.
AFTER_WRITE_OFF = FrameHandle(
    "after_write_off", "forecasts", ["workout_id", "close_vintage", "value", "cash"]
)

# With a tape: every input as it was read, before the defaults are derived.
AS_READ: JsonHandle[Inputs] = JsonHandle("snapshots", "inputs", Inputs)
TAPE: JsonHandle[CheckedTape] = JsonHandle("snapshots", "tape", CheckedTape)
INPUTS: JsonHandle[Inputs] = JsonHandle("inputs", "inputs", Inputs)
# The same with the files' times, which move when a file is delivered again unchanged.
STAMPED_INPUTS: JsonHandle[Inputs] = JsonHandle("inputs", "stamped_inputs", Inputs)
# Each input's checked rows, or None. A file each, so that a step depends only on those it reads.
QUERIES: dict[str, JsonHandle[str | None]] = {
    name: JsonHandle("inputs", f"{name}_query", str | None) for name in InputSettings.model_fields
}
MODEL: JsonHandle[Model] = JsonHandle("final_lgd", "model", Model)
# The performing portfolio in the baselines' bins: segment, driver, counts.
LiveCounts = list[tuple[str, str | None, list[int]]] | None
LIVE: JsonHandle[LiveCounts] = JsonHandle("rwa", "live", LiveCounts)
# By months rewound, then by segment.
CurvesByCutoff = dict[int, dict[str, Curves]]
CURVES: JsonHandle[CurvesByCutoff] = JsonHandle("recovery_curves", "curves", CurvesByCutoff)

T = TypeVar("T")


def _by_segment(step: str, name: str, kind: type[T]) -> JsonHandle[dict[str, T]]:
    return JsonHandle(step, name, GenericAlias(dict, (str, kind)))


SET_ASIDE = _by_segment("inputs", "set_aside", int)
CORES = _by_segment("core_model", "cores", Core)
PATTERNS = _by_segment("equal_age", "patterns", Pattern)
CALIBRATIONS = _by_segment("calibration", "fits", Calibration)
LINKS = _by_segment("pd_lgd_link", "links", Link)
DOWNTURNS = _by_segment("downturn", "fits", Downturn)
INDIRECT_COSTS = _by_segment("indirect_costs", "costs", float)
# Of the segments whose realised LGD holds their indirect costs.
COST_RATES = _by_segment("inputs", "cost_rates", float)
MARGINS = _by_segment("margins", "margins", Margins)
IN_DEFAULT = _by_segment("in_default_lgd", "fits", InDefault)
# Of the segments whose ELBE follows the economy.
SEVERITIES = _by_segment("elbe_conditions", "severities", float)
