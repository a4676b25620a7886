/** Labels and units, by key. A key that is not listed is spelled out. */

import { humanize } from "./words";

const LABELS: Record<string, string> = {
  arrival_window_minutes: "Arrival window",
  balk_at_vehicles: "Drivers leave at a queue of",
  bar_sites: "No site may open inside it",
  cost_per_unit_distance: "Shipping cost",
  covered_share: "Demand met",
  distance_unit: "Distances in",
  fraction: "Demand it can meet",
  frontiers: "Also find trade-offs",
  id: "Id",
  lat: "Latitude",
  lon: "Longitude",
  max_servers: "Most servers a site",
  max_sites: "Most sites",
  max_travel_minutes: "Longest trip",
  max_utilization: "Highest utilization",
  metric: "Measure trips by",
  min_servers: "Fewest servers a site",
  min_service: "Least share delivered",
  objective: "Goal",
  on_site_minutes: "Time on site",
  opens_in_period: "Opens in period",
  relax: "What may give way",
  response_limit_minutes: "Response limit",
  service_minutes: "Service time",
  share_within_limit: "Within the limit",
  shift_minutes: "Shift length",
  site_count: "Number of sites",
  target: "Target availability",
  time_limit_seconds: "Time limit",
  total_servers: "Servers in all",
  window_hours: "Time to serve everyone",
};

const CHOICES: Record<string, string> = {
  mi: "Miles",
  km: "Kilometres",
  m: "Metres",
  great_circle: "Straight line (lat/lon)",
  rectilinear: "Street grid",
  euclidean: "Straight line (x/y)",
  matrix: "A table of trips",
  network: "A table of edges",
  road: "Roads (OpenStreetMap)",
  cube_root: "Faster on long trips",
  min_total_travel: "Least total travel",
  min_worst_travel: "Shortest worst trip",
  max_coverage: "Most people in reach",
  min_sites: "Fewest sites",
  fcfs: "First come, first served",
};

export function labelOf(key: string): string {
  if (key === "minutes") return "Time";
  return LABELS[key] ?? humanize(key.replace(/_(minutes|hours|seconds)$/, ""));
}

export const choiceLabel = (value: string) => CHOICES[value] ?? humanize(value);

/** The unit `%` marks a share of 1. */
export function unitOf(key: string, distanceUnit = ""): string {
  if (/minutes$/.test(key)) return "min";
  if (/hours$/.test(key)) return "h";
  if (/seconds$/.test(key)) return "s";
  if (/(^|_)share(_|$)|utilization|availability|workload/.test(key)) return "%";
  if (key === "speed") return `${distanceUnit}/h`;
  if (key === "cost_per_unit_distance") return `/unit/${distanceUnit}`;
  return /^(radius|distance|half_distance|full_within)$/.test(key) ? distanceUnit : "";
}
