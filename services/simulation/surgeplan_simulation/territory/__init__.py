"""Response territories, after Lin (2014).

Open p bases, give each zone to one, and give base r a fleet of u_r >= 1 units, so as to

    minimise sum u_r, where in every region, over many simulated shifts,
    (1) the mean response of the served requests is at most R,
    (2) a share of at least a of them is reached within R, and
    (3) a share of at least b of the requests is served.

Units leave their base when first called, and then go from job to job without returning.
"""
