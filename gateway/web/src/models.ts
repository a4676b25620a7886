/** What the workbench knows of each model, beyond the API's own schema. */

import type { Json } from "./paths";

export interface Model {
  title: string;
  question: string;
  /** What a zone's `demand` counts. */
  demand: string;
  /** The short form; every other key is under "More settings". */
  leading: string[];
  defaults: Json;
  /** The zone measures that suit it best, first to last. */
  shades: string[];
  /** The key of a site's decision. */
  decision?: "servers" | "supply" | "units" | "opens_in_period";
  /** The key that sizes a site on the map. */
  size: "servers" | "supply" | "units" | "load";
  sweep: string;
}

export const MODELS: Record<string, Model> = {
  dispensing: {
    title: "Mass dispensing",
    question: "Where do we dispense, and with what staff?",
    demand: "households (vehicles)",
    leading: ["max_sites", "window_hours", "total_servers", "stations"],
    defaults: {
      max_sites: 10,
      window_hours: 48,
      stations: [{ name: "dispensing", service_minutes: 2, share: 1 }],
    },
    shades: ["minutes"],
    decision: "servers",
    size: "servers",
    sweep: "max_sites",
  },
  coverage: {
    title: "Supply coverage",
    question: "Where do we put limited supplies?",
    demand: "units needed",
    leading: ["site_count", "total_supply", "site_capacity", "bands"],
    defaults: {
      site_count: 10,
      bands: [
        { radius: 4, fraction: 1 },
        { radius: 8, fraction: 0.65 },
        { radius: 12, fraction: 0.3 },
      ],
    },
    shades: ["covered_share"],
    decision: "supply",
    size: "supply",
    sweep: "site_count",
  },
  siting: {
    title: "Siting",
    question: "Which sites put people nearest to a service?",
    demand: "people",
    leading: ["objective", "site_count", "radius"],
    defaults: { objective: "min_total_travel", site_count: 10 },
    shades: ["distance", "minutes"],
    size: "load",
    sweep: "site_count",
  },
  availability: {
    title: "Ambulance availability",
    question: "How few ambulances give every zone a free one?",
    demand: "calls an hour",
    leading: ["radius", "service_minutes", "target"],
    defaults: { radius: 5, service_minutes: 45, target: 0.9 },
    shades: ["availability"],
    decision: "units",
    size: "units",
    sweep: "target",
  },
  territory: {
    title: "Response territories",
    question: "Which bases and fleets keep a response-time promise?",
    demand: "requests an hour",
    leading: [
      "site_count",
      "response_limit_minutes",
      "share_within_limit",
      "shift_minutes",
      "on_site_minutes",
    ],
    defaults: { response_limit_minutes: 30, shift_minutes: 480, on_site_minutes: 10 },
    shades: ["minutes"],
    decision: "units",
    size: "units",
    sweep: "response_limit_minutes",
  },
  phased: {
    title: "Phased opening",
    question: "Which sites do we open when, as an outbreak moves?",
    demand: "units needed, a column a period",
    leading: [
      "periods",
      "max_sites",
      "opening_budget",
      "operating_budget",
      "cost_per_unit_distance",
      "shortage_cost",
      "min_service",
    ],
    defaults: { periods: 4, cost_per_unit_distance: 0.1, shortage_cost: 50 },
    shades: ["covered_share"],
    decision: "opens_in_period",
    size: "load",
    sweep: "max_sites",
  },
};

export const modelOf = (scenario: object) =>
  Object.keys(MODELS).find((name) => (scenario as Json)[name] != null) ?? "dispensing";
