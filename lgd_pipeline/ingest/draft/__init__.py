"""Drafts lgd.toml from the files in a folder."""
