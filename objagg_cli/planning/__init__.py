"""From a robot and a scene to motions: what a robot must offer, the roadmap, and the planner. It reads no config.

It may import `scene`, `formats` and `search`.
"""
