"""Plots, and the report as one HTML page."""
