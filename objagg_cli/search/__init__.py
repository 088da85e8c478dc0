"""Graphs, cost models and solvers. Arrays in, fronts out: no files and no printing.

It may import no other folder.
"""
