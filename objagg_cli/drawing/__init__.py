"""The style, marks and animation that worlds, reports and the library draw with.

It may import `roadmap` and `search`.
"""
