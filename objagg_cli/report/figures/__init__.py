"""The figures that compare solvers.

It may import `report.analysis`, `report.results`, `experiment` and all below it.
"""
