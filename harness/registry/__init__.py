"""Finding plugins, and reading what a user asks of them."""
