"""Rate limits and idempotency keys, which all web processes share."""
