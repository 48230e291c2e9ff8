"""Generators of simulated signals, for the simulated datasets and for tests."""
