"""A valid snapshot with its names and dates resolved, in plain Python. The check and the compiler both read it."""
