"""The compiled loops of the search for a timetable."""
