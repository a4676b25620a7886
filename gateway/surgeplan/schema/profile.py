"""Relative rates by hour."""

from typing import Annotated

from pydantic import AfterValidator, Field


def _usable(weights: list[float]) -> list[float]:
    if negative := [f"{w:g} in hour {hour}" for hour, w in enumerate(weights, 1) if w < 0]:
        more = f" and {len(negative) - 5:,} more" if len(negative) > 5 else ""
        raise ValueError(
            f"the profile is negative: {', '.join(negative[:5])}{more}. Give rates of 0 or more"
        )
    if not any(weights):
        raise ValueError("the profile is all zero, so no one comes. Give some hour a rate above 0")
    return weights


Weights = Annotated[list[float], Field(min_length=1, max_length=10_000), AfterValidator(_usable)]
