"""The long-run average LGD, and the calibration of the core model to it."""
