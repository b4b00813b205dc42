"""Reviewing a result: events, trends, corrections and the report."""
