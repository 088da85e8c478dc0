"""Lazy search on a config: for real in `objagg plan`, and on a stored roadmap as the solver `objagg-lazy`."""
