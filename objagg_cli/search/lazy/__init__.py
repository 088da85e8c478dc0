"""Lazy search: exact fronts from optimistic costs and the true costs of a few edges. docs/method.md has the proof.

It may import the rest of `search`.
"""
