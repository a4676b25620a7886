"""Phased opening (Hu and Li, 2014).

Site j opens in period t (y_jt) and ships x_ijt to zone i, whose demand is d_it. Minimise the
opening and operating costs of y, plus c_ij x_ijt, plus q for each unit not delivered:

1. a site opens at most once, and at most h sites open;
2. opening and operating costs stay within their budgets;
3. a site ships at most its stock: from its opening on or, without carry-over, in that period;
4. a zone receives at most its demand;
5. each period delivers at least the share `min_service` of its demand.
"""
