"""Classical R-peak detectors."""
