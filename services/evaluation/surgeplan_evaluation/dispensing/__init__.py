"""Mass dispensing (Ramirez-Nafarrate, Lyon, Fowler and Araz, 2015).

Open at most `max_sites` sites, send each zone i to one, and give station k of site j c_jk servers:

    minimise   (sum_i vehicles_i minutes_i,site(i) + sum_jk V_jk wait_jk) / sum_i vehicles_i
    (1) V_jk is the sum of visits_ik over the zones sent to j
    (2) r_jk = V_jk service_k / (window c_jk) <= max_utilization_k
    (3) min_servers_k <= c_jk <= max_servers_k at every open site
    (4) sum_j c_jk <= available_servers_k, and sum_jk c_jk <= total_servers
    (5) required sites are open, and each zone goes to its nearest open site unless it is freed

where wait_jk = (1 + cv_k^2) / 2 * service_k * r_jk / (1 - r_jk), divided by c_jk when vehicles
join the shortest lane. A *load* is V service / window: the servers that would be always busy.
"""
