"""Users' files to typed tables, and the rules that their rows must meet."""

from lgd_pipeline.ingest.checks.all_inputs import check_inputs
from lgd_pipeline.ingest.checks.checker import Checked
from lgd_pipeline.ingest.checks.defaults import reference_rates_needed
from lgd_pipeline.ingest.checks.tape import CheckedTape, check_tape
from lgd_pipeline.ingest.checks.tape_columns import flow_source
from lgd_pipeline.ingest.cluster.fetcher import Fetcher
from lgd_pipeline.ingest.cluster.ledger import read_cluster_ledger
from lgd_pipeline.ingest.cluster.sources import is_ledger_on_cluster
from lgd_pipeline.ingest.default_totals import is_lgd_given
from lgd_pipeline.ingest.draft.settings_file import draft_settings
from lgd_pipeline.ingest.files.hashing import changed_files, source_stamps
from lgd_pipeline.ingest.findings import INPUT_QUALITY, note
from lgd_pipeline.ingest.from_tape import TAPE_DATES, with_derived_inputs
from lgd_pipeline.ingest.read import read_inputs
from lgd_pipeline.ingest.stand_in_ledger import last_date, stand_in_for_ledger
from lgd_pipeline.ingest.typed_inputs import InputFile, Inputs, TypedInput

__all__ = [
    "INPUT_QUALITY",
    "TAPE_DATES",
    "Checked",
    "CheckedTape",
    "Fetcher",
    "InputFile",
    "Inputs",
    "TypedInput",
    "changed_files",
    "check_inputs",
    "check_tape",
    "draft_settings",
    "flow_source",
    "is_ledger_on_cluster",
    "is_lgd_given",
    "last_date",
    "note",
    "read_cluster_ledger",
    "read_inputs",
    "reference_rates_needed",
    "source_stamps",
    "stand_in_for_ledger",
    "with_derived_inputs",
]
