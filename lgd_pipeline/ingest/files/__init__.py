"""Finds the files of a source, and decodes each format into a staged Parquet copy."""
