"""The evaluation service: scores plans and searches for better ones."""
