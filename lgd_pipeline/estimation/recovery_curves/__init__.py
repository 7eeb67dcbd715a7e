"""Recovery curves, their fits, and the recovery indicator."""
