"""LGD of a loan that is already in default."""
