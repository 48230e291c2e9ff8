"""The built-in plugins. They use only the public API, and the same entry points as any other."""
