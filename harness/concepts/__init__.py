"""The frozen dataclasses that plugins are made of."""
