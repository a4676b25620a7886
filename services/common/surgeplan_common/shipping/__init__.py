"""The cheapest shipments for a phased schedule, as a transportation problem.

A customer is one zone in one period. The sources are the open sites; one a period for the
shortage that the floor allows; and a last resort, so dear that it is used only when a floor
cannot be met. There are few sources and many customers, so shortest paths run between sources
alone, and a solve starts from the sources' prices in an earlier one.
"""
