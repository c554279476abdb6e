"""The machine that a race runs on: its limits, and what only Unix can do."""
