// One thread per plan and zone: find the zone's nearest open site, and add its trip and visits.
// Indices are 64-bit, as plans times zones may pass 2^31.
extern "C" __global__ void load_sites(
    const long long* starts, const int* site, const double* minutes,  // Each zone's list.
    const double* vehicles, const double* zone_visits,                // Zones; by stations.
    const int* slot_of,                                               // Plans by sites; -1 if closed.
    long long plans, long long zones, long long sites, long long slots, long long stations,
    double* travel,                                                   // Plans by zones.
    double* visits) {                                                 // Plans by slots by stations.
  const long long cell = (long long)blockIdx.x * blockDim.x + threadIdx.x;
  if (cell >= plans * zones) return;
  const long long plan = cell / zones, zone = cell % zones;
  for (long long entry = starts[zone]; entry < starts[zone + 1]; ++entry) {
    const int slot = slot_of[plan * sites + site[entry]];
    if (slot < 0) continue;
    travel[cell] = vehicles[zone] * minutes[entry];
    for (long long station = 0; station < stations; ++station) {
      atomicAdd(&visits[(plan * slots + slot) * stations + station],
                zone_visits[zone * stations + station]);
    }
    return;
  }
}
