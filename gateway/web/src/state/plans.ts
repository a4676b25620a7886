/** The plan on screen: solving it, editing it and going back. */

import { batch, computed, signal } from "@preact/signals";
import { InvalidInputError, type Job, type Plan, type Scenario } from "surgeplan-client";
import { type Json, withChanges } from "../paths";
import { draft, edited, faults } from "./draft";
import { applyEdits, type Edit } from "./edits";
import { attempt, client } from "./gateway";
import { message, say } from "./messages";
import { resource } from "./resource";
import { change, go, type Route, route } from "./route";

export interface Solved {
  id: string;
  scenario: Scenario;
  plan: Plan;
}

export interface Shown extends Solved {
  /** The plan as it was solved, before any edit. */
  base: Plan;
  edits: Edit[];
  pinned: Set<string>;
  excluded: Set<string>;
}

/** Every state of the solve that is being waited for. */
export const updates = signal<Job[]>([]);
export const selectedSite = signal<string | null>(null);
export const submitting = signal(false);

async function fetchSolve(id: string, signal: AbortSignal, onProgress?: (job: Job) => void) {
  const [{ plan }, scenario] = await Promise.all([
    client.solves.wait(id, { signal, onProgress }),
    client.solves.request(id, { signal }).then((found) => {
      // The form follows the plan on screen, unless it holds unsolved work.
      if (id === route.value.plan && !edited.value) draft.value = found as Json;
      return found;
    }),
  ]);
  if (!plan) throw new Error("This solve was stopped before it began, so it has no plan.");
  return { id, scenario, plan };
}

export const solved = resource(
  () => route.value.plan,
  (id, signal): Promise<Solved> => {
    updates.value = [];
    selectedSite.value = null;
    return fetchSolve(id, signal, (job) => {
      updates.value = [...updates.value, job];
    });
  },
);

export const compared = resource(
  () => route.value.compare,
  (id, signal): Promise<Solved> => fetchSolve(id, signal),
);

const current = computed(() => {
  const found = solved.data.value;
  return found?.id === route.value.plan ? found : undefined;
});

export const whatIf = resource(
  () => current.value && { id: current.value.id, edits: route.value.edits ?? [] },
  async ({ id, edits }, signal): Promise<Shown> => {
    const { scenario, plan: base } = current.value as Solved;
    const { given, ...choices } = applyEdits(scenario, base, edits);
    try {
      const plan = given ? await client.evaluate(choices.scenario, given, { signal }) : base;
      return { id, base, edits, plan, ...choices };
    } catch (error) {
      if (error instanceof InvalidInputError && !signal.aborted) {
        say(`That change was not made. ${error.faults[0]?.message ?? error.message}`);
        change({ edits: edits.slice(0, -1) }, true);
      }
      throw error;
    }
  },
);

export const shown = computed(() => {
  const found = whatIf.data.value;
  return found?.id === route.value.plan ? found : undefined;
});

export const works = (plan: Plan) => plan.status === "optimal" || plan.status === "feasible";

const trail = signal<Route[]>([]);
const lastStep = computed(() => {
  const [before, after] = trail.value.slice(-2);
  return after?.plan === route.value.plan ? before : undefined;
});

export const canUndo = computed(() => Boolean(route.value.edits?.length || lastStep.value));

export function undo(): void {
  const { edits } = route.value;
  if (edits?.length) change({ edits: edits.slice(0, -1), simulation: undefined });
  else if (lastStep.value) {
    const before = lastStep.value;
    trail.value = trail.value.slice(0, -2);
    go(before);
  }
}

export function setEdits(edits: Edit[]): void {
  change({ edits, simulation: undefined, tab: route.value.tab === "compare" ? "compare" : "plan" });
}

export const addEdit = (edit: Edit) => setEdits([...(route.value.edits ?? []), edit]);

async function submit(scenario: Scenario, accepted?: () => void): Promise<void> {
  submitting.value = true;
  message.value = null;
  try {
    const { id } = await client.solves.submit(scenario);
    batch(() => {
      accepted?.();
      if (route.value.plan) trail.value = [...trail.value, route.value, { plan: id }];
      go({ tab: "plan", plan: id });
    });
  } finally {
    submitting.value = false;
  }
}

/** Run something on the form's scenario, and show its faults beside their fields. */
export function withDraft(action: () => Promise<void>): Promise<void> {
  return attempt(async () => {
    try {
      faults.value = [];
      await action();
    } catch (error) {
      if (!(error instanceof InvalidInputError)) throw error;
      faults.value = error.faults;
      change({ tab: "setup" }, true);
    }
  });
}

export const solveDraft = () =>
  withDraft(() => {
    const sent = draft.value;
    return submit(sent as Scenario, () => {
      edited.value = draft.value !== sent;
    });
  });

/** Solve the plan's own scenario again, with its pinned and closed sites and these changes. */
export function solveAgain({ scenario }: Shown, changes: Json = {}): Promise<void> {
  return attempt(() => submit(withChanges(scenario, changes)));
}
