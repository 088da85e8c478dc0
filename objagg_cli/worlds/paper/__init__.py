"""The point robot's roadmap that the paper's authors publish.

It may import `worlds.world`, `worlds.planning`, `formats`, `drawing` and `search`, and no other world.
"""
