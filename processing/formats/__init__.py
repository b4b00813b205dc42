"""Readers and writers, one module a format.

A reader's `read(path, options)` gives a `Source`: the file's channels as stored. `assemble` then
chooses the leads and settles rate and unit in the same way for every format.
"""

from .reading import Inspection, inspect, read

__all__ = ["Inspection", "inspect", "read"]
