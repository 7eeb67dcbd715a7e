"""Workout costs that belong to no single loan."""
