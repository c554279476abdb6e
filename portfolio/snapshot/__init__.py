"""The snapshot: its fields, and all that makes one invalid."""
