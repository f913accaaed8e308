"""Tuning for a process that does nothing but our runs."""

import gc


def collect_garbage_seldom() -> None:
    """The libraries bring many lasting objects, which the collector need not keep visiting."""
    gc.set_threshold(100_000)
