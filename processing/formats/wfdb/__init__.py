"""WFDB records, read by range without the `wfdb` package, whose import outlasts most reads."""

from .record import files_of, read

__all__ = ["files_of", "read"]
