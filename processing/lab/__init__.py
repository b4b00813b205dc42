"""Synthetic ECG, noise models and the comparison of methods."""
