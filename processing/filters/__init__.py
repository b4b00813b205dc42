"""Cleaning steps, one file a family of methods."""
