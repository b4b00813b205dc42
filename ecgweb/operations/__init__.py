"""Running the service: quotas, idle sessions, housekeeping, backup and restore."""
