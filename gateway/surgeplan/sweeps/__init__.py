"""What-if: solves a grid of variants, and lays the outcomes side by side."""
