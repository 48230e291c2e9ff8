"""Metrics, intervals, the audit and comparisons: pure functions of stored results."""
