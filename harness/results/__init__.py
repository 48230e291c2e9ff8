"""The result folder: what a run stores, and reading it back."""
