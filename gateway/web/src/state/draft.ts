/** The scenario in the form. */

import { batch, computed, signal } from "@preact/signals";
import type { Fault, Scenario } from "surgeplan-client";
import { MODELS, modelOf } from "../models";
import { isRecord, type Json, valueAt, withChanges, within } from "../paths";
import { say } from "./messages";
import { stored } from "./storage";

export const blank = (): Json => ({
  name: "My plan",
  distance_unit: "mi",
  travel: { metric: "great_circle", speed: 25 },
  dispensing: MODELS.dispensing.defaults,
});

export const draft = stored<Json>("draft", blank());
/** The form holds something that no solve has kept. */
export const edited = stored("edited", false);
/** The names of uploaded files, by dataset id. */
export const fileNames = stored<Record<string, string>>("files", {});
const otherModels = stored<Json>("models", {});

export const faults = signal<Fault[]>([]);
export const model = computed(() => modelOf(draft.value));
export const scenario = computed(() => draft.value as Scenario);

export const field = (path: string) => valueAt(draft.value, path);

export function edit(changes: Json): void {
  const touched = (fault: Fault) =>
    Object.keys(changes).some((key) => within(fault.field ?? "", key));
  batch(() => {
    draft.value = withChanges(draft.value, changes);
    edited.value = true;
    faults.value = faults.value.filter((fault) => !touched(fault));
  });
}

export function chooseModel(name: string): void {
  const before = model.value;
  otherModels.value = { ...otherModels.value, [before]: field(before) };
  edit({
    [before]: undefined,
    [name]: otherModels.value[name] ?? MODELS[name].defaults,
    "search.method": undefined,
    "search.start_from": undefined,
  });
}

export function replaceDraft(next: Json): void {
  const before = draft.value;
  if (edited.value) {
    const run = () => {
      draft.value = before;
      edited.value = true;
    };
    say("The form's unsolved settings were replaced.", { label: "Bring them back", run });
  }
  batch(() => {
    draft.value = next;
    edited.value = false;
    faults.value = [];
  });
}

/** Name uploads by their files, so that the scenario also works from the command line. */
export function withFileNames(value: unknown): unknown {
  if (!isRecord(value)) return value;
  const { dataset, ...options } = value;
  const file = fileNames.value[`${dataset}`];
  if (file) return { file, ...options };
  return Object.fromEntries(Object.entries(value).map(([key, part]) => [key, withFileNames(part)]));
}
