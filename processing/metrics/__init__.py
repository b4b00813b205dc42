"""Figures about a recording: quality, noise, rhythm and heart-rate variability."""
