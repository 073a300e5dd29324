"""From an operator's file to a series.

A file passes through these modules in order: `sources` unpacks it; `text`, `workbooks` or `arrays` makes
tables; `selection` picks rows and a column; `axis` or `days` finds the time; `zones` makes it absolute;
`grid` spaces it evenly; `units` converts.
"""

from .series import describe, read_series, read_table

__all__ = ["describe", "read_series", "read_table"]
