"""The benchmark suite: its instances, and their best-known fronts. No search reads these."""
