"""Corridor, demand, lines, plans and limits: immutable, validated, and free of solvers."""
