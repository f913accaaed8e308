"""Demand as operators publish it: matrices, triangles and long tables."""
