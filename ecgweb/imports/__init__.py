"""Importing public records from PhysioNet, when a user asks."""
