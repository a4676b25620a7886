/** A what-if is a list of edits to a solved plan. */

import type { GivenPlan, Plan, Scenario, Schemas } from "surgeplan-client";
import { MODELS } from "../models";
import { isRecord, type Json, withChanges } from "../paths";

type Site = Schemas["PlanSite"];

export type Edit =
  | { kind: "open" | "close" | "pin" | "unpin"; site: string }
  | { kind: "set"; site: string; decision: Json }
  | { kind: "alternative"; index: number };

const KINDS = ["open", "close", "pin", "unpin", "set", "alternative"];

export function readEdits(text = "[]"): Edit[] {
  try {
    return JSON.parse(text).filter(
      (edit: unknown) => isRecord(edit) && KINDS.includes(`${edit.kind}`),
    );
  } catch {
    return [];
  }
}

export interface WhatIf {
  scenario: Scenario;
  /** Undefined if the edits leave the plan's decisions as they were. */
  given?: GivenPlan;
  pinned: Set<string>;
  excluded: Set<string>;
}

export function applyEdits(original: Scenario, plan: Plan, edits: Edit[]): WhatIf {
  const first = edits[0];
  const point = first?.kind === "alternative" ? plan.alternatives?.[first.index] : undefined;
  const scenario = withChanges(original, point?.changes ?? {});
  const start = new Map((point ?? plan).sites?.map((site) => [site.id, site]));
  const open = new Set(start.keys());
  const pinned = new Set(scenario.required_sites ?? []);
  const excluded = new Set(scenario.excluded_sites ?? []);
  const decided = new Map<string, Json>();
  for (const edit of edits) {
    if (edit.kind === "alternative") continue;
    if (edit.kind === "unpin") pinned.delete(edit.site);
    else if (edit.kind === "close") {
      for (const group of [open, pinned, decided]) group.delete(edit.site);
      excluded.add(edit.site);
    } else {
      for (const group of [open, pinned]) group.add(edit.site);
      excluded.delete(edit.site);
      if (edit.kind === "set") decided.set(edit.site, edit.decision);
    }
  }
  const listed = (ids: Set<string>) => (ids.size ? [...ids] : undefined);
  const lists = { required_sites: listed(pinned), excluded_sites: listed(excluded) };
  const result = { scenario: withChanges(scenario, lists), pinned, excluded };
  const sameSites = open.size === start.size && [...open].every((id) => start.has(id));
  if (sameSites && !decided.size && !point) return result;

  // Other sites change whom a site serves, so its staff or stock is worked out again.
  const carried = ({ id, opens_in_period, ...rest }: Site): Site =>
    sameSites ? { id, opens_in_period, ...rest } : { id, opens_in_period };
  const sites = [...open].map((id) =>
    decided.has(id) ? { ...decided.get(id), id } : carried(start.get(id) ?? { id }),
  );
  const shipsAmounts = ["supply", "opens_in_period"].includes(MODELS[plan.model].decision ?? "");
  const keepsZones = sameSites && !(shipsAmounts && decided.size);
  const assignments = keepsZones ? (point ?? plan).assignments : [];
  return { ...result, given: { sites, assignments, relaxed: point ? {} : plan.relaxed } };
}
