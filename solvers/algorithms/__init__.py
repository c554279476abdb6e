"""The solvers that race, one module or folder each."""
