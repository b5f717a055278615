"""The instructor's commands: ``python -m epidelay_grading release`` and ``grade``."""
