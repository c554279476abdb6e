"""Working out how tables are read, from their headings and their values, where no mapping says it."""
