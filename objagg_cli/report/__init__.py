"""Figures, tables and a page, all drawn from a results folder. Nothing here solves.

It may import `experiment` and all below it.
"""
