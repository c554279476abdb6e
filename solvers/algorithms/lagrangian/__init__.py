"""Lagrangian relaxation: machine time gets a price, and each job plans alone against the prices."""
