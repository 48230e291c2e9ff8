"""Running jobs: in killable worker processes, measured, and cached by content."""
