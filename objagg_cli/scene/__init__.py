"""Obstacles and their shadows, in the plane and in space. It knows nothing of robots.

It may import `formats`.
"""
