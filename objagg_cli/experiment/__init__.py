"""From a config to a results folder: plan the runs, hand them to workers, and store what comes back.

It may import `worlds` and all below it.
"""
