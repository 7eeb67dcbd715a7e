"""Downturn periods, and the LGD in them."""
