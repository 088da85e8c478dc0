"""The numbers of a report: statistics, tables, and verdicts on the paper's claims.

It may import `report.results`, `experiment` and all below it.
"""
