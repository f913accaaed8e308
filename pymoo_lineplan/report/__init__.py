"""Stored results as figures and as a page."""
