"""Holds the typed inputs to their rules, for one reporting date."""
