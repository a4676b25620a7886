"""The p-median problem.

minimise   sum_ij weight_i cost_ij x_ij
(1) sum_j x_ij = 1 for each zone i
(2) x_ij <= y_j, and y_j = 1 for each required site j
(3) sum_j y_j <= max_sites
"""
