"""Better motions than a random roadmap has. Each is evaluated along its whole length, like the roadmap's edges.

Its work is counted and never timed, so that a seed gives one answer. Only a timeout ends it sooner.
"""
