"""The track that a timetable implies. A feed lists stops and times, but no track.

A **leg** runs from one stop of a train to its next. It is a section, unless other legs lead between
the same two stations and the leg passes the stations on that way. The first of these for which the
feed has evidence decides:

- `stop_times.txt`: The trip lists them, with no boarding and no alighting.
- `shapes.txt`: Its shape comes within about 150 m of each; beyond 60 m, that is doubtful. A
  straight line from stop to stop tells nothing.
- **Other trains**: Not if it would have to reverse at one: trains from both sides of that station
  go on to the same next stop, and none runs from the one side to the other.
- `shape_dist_traveled`: Both are equally long, within 2%, and the way takes at most twice the time;
  not if their lengths differ by over 10%. Distances that are all straight lines tell nothing.
- **Times**: The way, less its stops, takes at most twice as long as the leg. The more the way
  winds, the closer the two must be, down to about 15%. For a leg of over 180 km/h as the crow
  flies, 40% is the most. On a straight way, the leg may also gain up to 2.5 minutes for each stop,
  whatever the ratio.

A leg that passes none is the third side of a triangle, or a line of its own.

Stations can also lie on one line although no train stops at both. Shapes decide this too. Without
them:

- **Trains that skip each other's stops** share a line if one line through all their stops is at
  most 10% longer than the longer of their own (4% if both have several stops), and neither takes
  twice the other's time.
- **A halt where a local ends** lies on the express's line if that bends there by at most 30° and
  the times fit. If trains go on from the halt to somewhere else, the limit is 10°.

Neither puts a slow line's stations on a line with high-speed trains.

These choices are marked as doubtful. So are near misses, close calls by time, a section that closes
a loop near another station, and a leg whose trains follow two different shapes. Two faults leave no
trace in a feed, and so get no mark. Without shapes, a bypass that has no station and saves little
time is taken for the line itself. With them, so is a line within 60 m of another's station.

In the code, `inference` starts with a section for every leg; `passing` removes those that run along
others, and `merging` lays those that overlap on one line.
"""
