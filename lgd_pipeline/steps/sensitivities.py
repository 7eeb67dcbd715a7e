"""Publishes the sensitivities that were run on exactly this result's inputs and settings."""

import json

from lgd_pipeline.evidence import Evidence
from lgd_pipeline.ingest import Inputs
from lgd_pipeline.outputs import NOTE, Outputs, Table, number, text
from lgd_pipeline.steps import handover
from lgd_pipeline.steps.release import RELEASE
from lgd_pipeline.steps.run import Run
from lgd_pipeline.steps.step import step
from lgd_pipeline.store.records import digest

SENSITIVITIES = Table(
    "sensitivities",
    "One row per case and segment, and one for all segments. It is empty until `lgd "
    "sensitivities` is run.",
    subject=text("What is varied. The first case is the base, in which nothing is."),
    case=text("The settings that are changed."),
    segment=text("The segment. It is empty for all of them together."),
    lra_lgd=number("The long-run average LGD."),
    final_lgd=number("The mean final LGD of the defaults."),
    final_lgd_change=number("Its change from the base."),
    rwa=number("RWA."),
    rwa_change=number("Its change from the base."),
    note=NOTE,
)


def basis_of(run: Run, found: Inputs) -> str:
    hashes = {name: [file.sha256 for file in each.files] for name, each in found.as_read.items()}
    return digest(run.fingerprint, RELEASE, hashes)


@step("rwa", group="capital", outputs=Outputs([SENSITIVITIES]), is_reusable=False)
def sensitivities(run: Run) -> Evidence:
    """LGD and RWA under other settings, once `lgd sensitivities` has worked them out."""
    evidence, file = Evidence(), run.layout.sensitivities(run.as_of)
    kept = json.loads(file.read_bytes()) if file.is_file() else {}
    is_current = kept.get("basis") == basis_of(run, run.get(handover.INPUTS))
    evidence.add(SENSITIVITIES, kept["rows"] if is_current else [])
    return evidence
