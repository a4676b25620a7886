"""The MILP service: exact models, starts and proven bounds."""
