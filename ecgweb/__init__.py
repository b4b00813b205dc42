"""The ECGWeb service: pages, API, workers and the `ecgweb` command."""
