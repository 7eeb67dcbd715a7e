"""[quality]: what the input checks tolerate."""

from pydantic import Field

from lgd_pipeline.plain_data import PlainData


class QualitySettings(PlainData):
    max_set_aside_share: float = Field(0.0, ge=0, lt=1)
    # Recoveries above this multiple of EAD plus drawings are a finding.
    max_recovery_multiple: float = Field(2.0, gt=1)
    # Identical cash flows are always kept; above this share of the ledger they are a warning.
    max_identical_share: float = Field(0.05, ge=0, le=1)
    # True where the ledger was split into files at arbitrary rows, so a repeat is no overlap.
    allow_repeats_across_files: bool = False
    max_snapshot_age_months: int = Field(0, ge=0)
    # Headers of the ledger that are not read, and are known not to bear on the result.
    harmless_columns: list[str] = []
    # The warnings that stop a run: codes of findings, names of checks, or "all".
    blocking: list[str] = []
