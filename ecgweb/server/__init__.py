"""The processes that `ecgweb serve` runs and watches."""
