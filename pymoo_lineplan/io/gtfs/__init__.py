"""A network or a corridor, its times and today's plan from a GTFS feed.

`timetable` reads one day's trains, and `track` works out the sections that they run on. `network`
keeps all of that, and `corridor` cuts out the way between two stations. `new_case` is the entry.
"""
