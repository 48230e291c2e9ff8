"""From recordings to windows, and from windows to tables of features."""
