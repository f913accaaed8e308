"""Track, trains, demand, lines, limits and measures: immutable, validated, and free of solvers."""
