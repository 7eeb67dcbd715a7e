"""Margins of conservatism: A for data and method, B for change, C for estimation error."""
