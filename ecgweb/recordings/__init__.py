"""Uploads, and the recordings that they become."""
