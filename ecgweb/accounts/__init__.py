"""Users, their passwords and API tokens, and the first administrator."""
