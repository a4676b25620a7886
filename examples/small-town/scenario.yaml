name: Antibiotics for a small town in 24 hours (synthetic)
distance_unit: km
zones: zones.csv # demand is households, each of which sends one vehicle
sites: sites.csv
travel:
  metric: rectilinear # a street grid
  speed: 30 # km an hour
dispensing:
  max_sites: 3
  window_hours: 24
  total_servers: 24 # people dispensing at any one time, over all sites
  groups:
    - column: no_car # also report minutes for these households
  stations:
    - { name: express, service_minutes: 1, service_cv: 0.2, share: 0.7 }
    - { name: assisted, service_minutes: 4, service_cv: 0.4, share: 0.3 }
