"""Lazy search on a config: its roadmap for `Planner`, and the solver `objagg-lazy` on a stored one."""
