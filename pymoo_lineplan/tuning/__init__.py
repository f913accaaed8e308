"""Tuning settings on some cases with Optuna, and testing the best on others."""
