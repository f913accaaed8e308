"""A corridor, its times and today's plan from a GTFS feed."""
