"""Simulated annealing of one plan, on an estimate of its assignment."""
