"""Demand as operators publish it: matrices, triangles and long tables.

- **A matrix, or either triangle**: Stations along the top and down one side. With names only along
  the top, the rows follow the columns or the table of stations, whichever leaves the diagonal
  empty. With no names, both follow that table.
- **A long table**: A row for each pair, with or without a header.
- **A pivot table**: A long table that writes each origin, destination or month once, and leaves the
  cells below it blank. Subtotals are left out. Ditto marks are read too.
- **A TNTP file of trips**: `Origin 1`, then `2 : 100.0;` for each destination. Zones are matched
  like any code. If no station has a code and there are as many zones as stations, zone 1 is the
  first station, and so on.

Stations may come in any order, by name or by code. Words that all their names share at the start or
the end, such as `Station`, may be left off. Totals, the diagonal and stations outside the case are
left out. A station of the case that the file lacks is an error, which lists the unmatched names of
both. An empty cell or a dash counts as 0; `n/a` and other text is an error. Each pair is rounded to
whole passengers last. A label `NaN` on one side of a matrix is taken for the station that the other
side has in its place.
"""
