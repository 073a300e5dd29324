"""Plots, and the report as one HTML page."""

from cyclewise._report.page import render_report

__all__ = ["render_report"]
