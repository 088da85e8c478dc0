"""The point robot's roadmap that the paper's authors publish.

It may import the modules of `worlds` and the layers below it, and no other world.
"""
