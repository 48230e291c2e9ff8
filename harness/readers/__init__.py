"""Reading tables and signals in the formats, and the state, that people bring."""
