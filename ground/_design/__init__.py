"""The power analysis: a design, a sweep, their checks and their reports."""
