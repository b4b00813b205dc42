"""Delimited text, as devices, spreadsheets and people save it, read in one pass."""

from .table import read, read_blocks

__all__ = ["read", "read_blocks"]
