"""The database: what was given, what was run, and what is published."""
