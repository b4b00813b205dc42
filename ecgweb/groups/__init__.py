"""Groups of people who work together, and invitations to them."""
