"""The simulation service: runs plans under randomness."""
