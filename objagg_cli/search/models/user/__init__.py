"""Cost models that a user writes as plain Python functions.

It may import the rest of `search`, and no other model.
"""
