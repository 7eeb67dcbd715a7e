"""The quality indicators that a regulation sets for an LGD model, against its thresholds."""
