"""The covering models of ambulance availability, from Berman, Krass and Kim's slides.

Each has the form

    minimise  sum_j x_j   such that   sum_{j in X_i} s_j(x_j) >= n_i  for each zone i,

where x_j is the units at station j, and X_i the stations within zone i's reach. The models differ
in a station's strength s_j and a zone's need n_i, which are in `rules`.
"""
