"""Many solves at once. `schedule` feeds jobs to one of the `runners`, or to `cluster` for Dask."""

from .many import optimize_many

__all__ = ["optimize_many"]
