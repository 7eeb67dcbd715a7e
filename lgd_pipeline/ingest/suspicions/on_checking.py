"""The suspicions that need only typed rows. They see none after the reporting date."""

from lgd_pipeline.evidence import Finding
from lgd_pipeline.ingest.checks.checker import Checker
from lgd_pipeline.ingest.findings import note
from lgd_pipeline.ingest.suspicions.driver_codes import driver_code_warnings
from lgd_pipeline.ingest.suspicions.running_totals import running_total_warnings


def suspect_rows(checker: Checker) -> list[Finding]:
    tables, findings = checker.inputs.tables, []
    if "defaults" in tables:
        context = checker.context("defaults")
        defaults = context.rows_up_to_reporting_date("default_date")
        findings += driver_code_warnings(context, defaults)
        ledger = tables.get("cashflows")
        if ledger and not (ledger.is_derived or ledger.is_on_cluster):
            findings += running_total_warnings(checker.context("cashflows"), defaults)
    if portfolio := checker.result.queries.get("portfolio"):
        findings += driver_code_warnings(checker.context("portfolio"), portfolio)
    if "cashflows" in tables and tables["cashflows"].is_on_cluster:
        message = (
            "The cluster reads the ledger, so it was not searched for unread columns that could "
            "change the result, amounts that never fall, half-swapped dates or garbled text. Run "
            "lgd check on an extract of it with the DuckDB engine to look for these."
        )
        findings.append(note("suspicions_not_sought", message))
    return findings
