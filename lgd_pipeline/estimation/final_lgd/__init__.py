"""From calibrated to final LGD."""
