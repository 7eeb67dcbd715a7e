"""The ways in which banks write a date, a number or a word."""
