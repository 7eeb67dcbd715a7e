"""The reference data set: one row per default, and what the ledger says about its quality."""
