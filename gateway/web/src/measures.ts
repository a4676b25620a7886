/** The numbers that zones and sites carry, whatever the model. */

import type { Plan } from "surgeplan-client";
import { labelOf, unitOf } from "./labels";
import { isRecord, type Json } from "./paths";
import { amount, bare, humanize, isInterval } from "./words";

export interface Measure {
  key: string;
  label: string;
  unit: string;
  of: (record: object) => number | undefined;
  text: (record: object) => string;
}

const HIDDEN = ["lat", "lon", "x", "y", "visitors", "response_interval"];
const MINUTES: Record<string, string> = {
  dispensing: "Travel plus waiting",
  territory: "Response time",
};
const FIRST = ["servers", "units", "supply", "opens_in_period", "demand", "load", "utilization"];

function numeric(value: unknown): number | undefined {
  if (isInterval(value)) return value.mean;
  return typeof value === "number" ? value : undefined;
}

function measure(
  key: string,
  label: string,
  unit: string,
  raw: (record: Json) => unknown,
): Measure {
  const of = (record: object) => numeric(raw(record as Json));
  const text = (record: object) => {
    const [value, given] = [of(record), raw(record as Json)];
    if (value === undefined) return "–";
    return (
      amount(value, unit) +
      (isInterval(given) ? ` (${bare(given.low, unit)}–${bare(given.high, unit)})` : "")
    );
  };
  return { key, label, unit, of, text };
}

/** List what the records measure. With a period, a key's `_by_period` twin stands in for it. */
export function measuresOf(records: object[], plan: Plan, period = 0): Measure[] {
  const sample: Json = {};
  for (const record of records as Json[]) for (const key in record) sample[key] ??= record[key];
  const rank = (key: string) => (FIRST.includes(key) ? FIRST.indexOf(key) : FIRST.length);
  const keys = Object.keys(sample).filter((key) => !HIDDEN.includes(key));
  return keys
    .toSorted((one, other) => rank(one) - rank(other))
    .flatMap((key) => {
      const value = sample[key];
      if (key === "servers" && isRecord(value)) return servers(Object.keys(value));
      const timed = key.endsWith("_by_period");
      const name = key.replace(/_by_period$/, "");
      if (timed ? !period : numeric(value) === undefined) return [];
      const twin = `${key === "load" ? "shipped" : key}_by_period`;
      if (period && !timed && twin in sample) return [];
      const label = key === "minutes" ? (MINUTES[plan.model] ?? "Travel") : labelOf(name);
      const unit = key.endsWith("_travel")
        ? (plan.siting?.travel_unit ?? "")
        : unitOf(name, `${plan.settings.distance_unit}`);
      const raw = (record: Json) =>
        timed ? (record[key] as unknown[] | undefined)?.[period - 1] : record[key];
      return [measure(name === "shipped" ? "load" : name, label, unit, raw)];
    });
}

function servers(stations: string[]): Measure[] {
  const counts = (site: Json) => site.servers as Record<string, number> | undefined;
  const total = (site: Json) =>
    counts(site) && Object.values(counts(site) ?? {}).reduce((sum, each) => sum + each, 0);
  const each = stations.map((name) =>
    measure(`servers.${name}`, humanize(name), "", (site) => counts(site)?.[name]),
  );
  return [measure("servers", "Servers", "", total), ...(each.length > 1 ? each : [])];
}
