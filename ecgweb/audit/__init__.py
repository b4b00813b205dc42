"""Who viewed, downloaded, changed, shared or deleted what."""
