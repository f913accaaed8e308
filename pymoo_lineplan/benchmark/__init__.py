"""Repeated runs and their statistics: cases × variants × seeds, at one budget."""
