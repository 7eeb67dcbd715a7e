"""Fitted estimators as data: what model.json holds, and how each scores."""
