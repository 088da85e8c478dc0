"""Cost models that a user writes as plain Python functions."""
