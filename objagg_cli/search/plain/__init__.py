"""The search's own kernels, run as plain Python, so that a small graph does not wait for the compiler.

It may import the rest of `search`.
"""
