"""The race: solvers advance in slices on Ray, every result is checked, and the best one wins."""
