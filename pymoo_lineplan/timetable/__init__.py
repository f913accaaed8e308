"""From a plan to the times of its trains."""
