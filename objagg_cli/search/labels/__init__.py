"""Where labels are kept: OPEN, the closed sets, and the packed words that they are made of.

It may import `search.jit` alone.
"""
