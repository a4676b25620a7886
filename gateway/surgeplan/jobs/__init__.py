"""Jobs: work that the gateway has accepted, and keeps in its database."""
