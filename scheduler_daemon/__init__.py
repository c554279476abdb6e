"""The process: the command line, the HTTP API, the daily schedule, the run queue and the store."""
