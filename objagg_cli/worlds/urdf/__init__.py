"""Any arm from its URDF, among boxes of uncertain position in space.

It may import `worlds.world`, `worlds.planning`, `formats`, `drawing` and `search`, and no other world. Pinocchio and
Coal are an extra, and load only once a roadmap is built.
"""
