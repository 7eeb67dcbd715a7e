"""The validation battery: ranking, accuracy, dispersion, stability and drift."""
