"""Keeps each typed source, so that a file is parsed once."""
