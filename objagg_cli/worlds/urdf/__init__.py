"""Any arm from its URDF, among boxes of uncertain position in space.

It may import the modules of `worlds` and the layers below it, and no other world. The readers
of meshes are an extra, and load only once a roadmap is built.
"""
