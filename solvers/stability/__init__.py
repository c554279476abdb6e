"""The search for a schedule that costs little and changes little of the plan that the floor has."""
