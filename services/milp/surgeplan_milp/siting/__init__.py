"""The classical siting problems. y_j opens site j, and x_ij sends all of zone i there.

(1) sum_j x_ij + z_i = 1, where z_i leaves the zone unserved, and j runs over its listed sites
(2) x_ij <= y_j, and y_j = 1 for each required site
(3) sum_i demand_i x_ij <= capacity_j y_j
(4) sum_j y_j >= cover_count (1 - z_i), over the zone's listed sites
(5) sum_j y_j <= max_sites

min_total_travel   minimise sum weight_i cost_ij x_ij, with z = 0
min_worst_travel   minimise max cost_ij x_ij, with z = 0
max_coverage       maximise sum weight_i attendance_ij x_ij
min_sites          minimise sum y_j, with z = 0 or with that coverage at least target_weight

Each becomes a `Task`: a p-median problem with rules (3) and (4). The two sums are one task each.
The worst trip and the number of sites are found by asking whether a task at some level has a plan.
"""
