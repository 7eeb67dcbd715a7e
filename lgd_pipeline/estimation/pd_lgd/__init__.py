"""The link between default rates and LGD."""
