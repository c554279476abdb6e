"""Alembic migrations. They run when the store is opened."""
