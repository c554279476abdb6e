"""Whether a race's searches got the processor time that its budget promised."""

LEAST_SHARE = 0.6  # of that time. An idle machine gives over 0.9
LEAST_LOST_SECONDS = 3.0  # a short race can lose less than this to one hiccup


def starvation_warnings(core_seconds: float, processor_seconds: float) -> list[str]:
    """`core_seconds` is how long the slices took on the clock, and `processor_seconds` how long they really ran."""
    if processor_seconds >= LEAST_SHARE * core_seconds or core_seconds - processor_seconds < LEAST_LOST_SECONDS:
        return []
    percent = round(100 * processor_seconds / core_seconds)
    remedy = "Stop other work on the machine, or give the race more time."
    return [f"the search got only {percent}% of its processor time, so a better plan is likely. {remedy}"]
