"""Supply coverage with distance bands (Murali, Ordóñez and Dessouky, 2009).

Site j is open (x_j) and sends t_ij to zone i, whose planned demand is D_i. Maximise the sum of t:

1. exactly N sites open;
2. site j sends at most capacity_j x_j, and all sites together at most the total supply S;
3. the sites in band k of zone i send it at most f_k D_i;
4. zone i receives at most D_i, which the paper leaves out.

For given sites the answer is the lesser of S and a maximum flow, so a search chooses sites alone.
"""
