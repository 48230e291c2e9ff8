"""Saved models: their file format, and applying them to new recordings."""
