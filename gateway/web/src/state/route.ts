/** What is on screen. It lives in the URL, so that a link or a reload brings it back. */

import { signal } from "@preact/signals";
import { type Edit, readEdits } from "./edits";

export const TABS = {
  setup: "Set up",
  plan: "Plan",
  simulate: "Simulate",
  sweep: "Sweep",
  compare: "Compare",
};
export type Tab = keyof typeof TABS;

export interface Route {
  /** Without one, the start page shows. */
  tab?: Tab;
  plan?: string;
  edits?: Edit[];
  simulation?: string;
  sweep?: string;
  compare?: string;
}

function read(): Route {
  const { tab, edits, plan, simulation, sweep, compare } = Object.fromEntries(
    new URLSearchParams(location.hash.slice(1)),
  );
  const chosen = Object.hasOwn(TABS, tab) ? (tab as Tab) : plan ? "plan" : undefined;
  return { tab: chosen, plan, edits: readEdits(edits), simulation, sweep, compare };
}

export const route = signal(read());

addEventListener("hashchange", () => {
  route.value = read();
});

export function linkTo({ edits, ...rest }: Route): string {
  const parts = { ...rest, edits: edits?.length ? JSON.stringify(edits) : undefined };
  return `#${new URLSearchParams(Object.entries(parts).filter(([, part]) => part) as string[][])}`;
}

export function go(next: Route, replace = false): void {
  history[replace ? "replaceState" : "pushState"](null, "", linkTo(next));
  route.value = read();
}

export const change = (parts: Route, replace = false) => go({ ...route.value, ...parts }, replace);
