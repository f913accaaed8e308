"""One reader for every table: CSV and its kin, Excel and Parquet.

Every table may be CSV or other delimited text, a workbook (xlsx, xls, xlsb, ods) or Parquet. The
content tells which, not the extension. These need no setting:

- UTF-8, UTF-16, and the usual Windows, Chinese, Japanese and Korean code pages. The stations' names
  decide the code page of the other tables; that of the stations is a guess, which `check` shows.
- Commas, semicolons, tabs, bars or spaces between cells.
- Decimal points or commas, with or without thousands marks.
- Names and headers in any case or padding; columns in any order.
- Empty rows and columns, titles above, totals, and notes or other tables beside or below.
- Units in a row under the header, or after a figure, as in `12 min`. Lengths must be in km and
  times in minutes; another unit is an error.

In a workbook, a formula counts by its stored value. One that has none, as scripts write them, is an
error where its cell is needed, and so is a value such as `#DIV/0!`. In the formats xls and xlsb,
both look like empty cells. A hidden sheet is read only if `sheet` asks for it.

In the tables that we write, text that begins with `=`, `+`, `-` or `@` gets a leading apostrophe,
so that no spreadsheet runs it; our readers take it off again. A line's name such as `1-3-4` is
written plain, and a spreadsheet may show it as a date. Its `stops` are what counts.
"""
