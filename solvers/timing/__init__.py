"""From decisions to times: calendars, the placing of one operation, the objective, and the two decoders."""
