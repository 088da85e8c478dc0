"""The true front of a point in the plane, from the tangents between shadows. docs/method.md has the proof.

Start at `front.py`.
"""

__all__: list[str] = []
