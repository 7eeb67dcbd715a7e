"""A [segments.NAME] must name a segment."""

from datetime import date

import pytest

from tests.ingest.bank import DEFAULTS

OWN = {"workout": {"horizon_months": 36}}


@pytest.fixture
def two_segments(bank):
    rows = zip(DEFAULTS.splitlines(), ("segment", "mortgage", "cards"), strict=True)
    bank.put("defaults", "".join(f"{row},{segment}\n" for row, segment in rows))
    return bank


@pytest.mark.parametrize(
    ("name", "remedy"),
    [
        ("mortgages", "Did you mean 'mortgage'?"),
        ("CARDS", "Did you mean 'cards'?"),
        ("leasing", "use one of 'cards', 'mortgage'"),
    ],
)
def test_a_name_that_no_default_has_is_refused(two_segments, name, remedy):
    two_segments.data["segments"] = {name: OWN}
    refusal = two_segments.refusal()
    assert f"[segments.{name}]" in refusal
    assert remedy in refusal


def test_a_segment_whose_defaults_come_later_does_not_stop_an_earlier_date(two_segments):
    two_segments.data["segments"] = {"cards": OWN}
    checked = two_segments.check(as_of=date(2023, 1, 31))
    assert "segment_not_found" not in {finding.code for finding in checked.evidence.findings}
