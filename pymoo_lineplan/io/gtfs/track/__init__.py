"""The track that a timetable implies.

A feed lists legs, from one stop of a train to its next, and no track. `inference` starts with a
section for every leg; `passing` removes those that run along others, and `merging` lays those that
overlap on one line.
"""
