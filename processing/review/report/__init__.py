"""The PDF report."""

from .cover import Cover, Signature
from .document import render

__all__ = ["Cover", "Signature", "render"]
