"""From a plan to its passenger flows and objectives."""
