"""Remakes the weights in processing/auto from PhysioNet data: `python -m training --help`."""
