"""Reviewing a result over HTTP: events, metrics, corrections and the report."""
