"""Datasets: their recordings, table, published versions and sharing."""
