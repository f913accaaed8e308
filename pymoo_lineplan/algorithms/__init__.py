"""Algorithms that behave on a constrained integer problem, and their names."""
