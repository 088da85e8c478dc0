"""What worlds share: roadmaps, shadows, queries, and geometry on several cores.

It may import `formats` and `search`, and no world.
"""
