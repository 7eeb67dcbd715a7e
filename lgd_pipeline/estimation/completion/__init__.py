"""Completing open defaults with a forecast of what they will still bring."""
