/** Files into and out of the browser. */

import type { Scenario } from "surgeplan-client";
import { MODELS } from "../models";
import { isRecord } from "../paths";
import { edited, replaceDraft, withFileNames } from "./draft";
import { say } from "./messages";
import { go } from "./route";

export function save(content: Blob, title: string, ending: string): void {
  const stem =
    title
      .toLowerCase()
      .match(/[\p{L}\p{N}]+/gu)
      ?.join("-")
      .slice(0, 60) ?? "plan";
  const link = document.createElement("a");
  link.href = URL.createObjectURL(content);
  link.download = `${stem}${ending}`;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

export const asJson = (value: unknown) =>
  new Blob([JSON.stringify(value, null, 1)], { type: "application/json" });

export function saveScenario(scenario: Scenario): void {
  save(asJson(withFileNames(scenario)), scenario.name ?? "scenario", ".scenario.json");
}

export async function openScenario(file: File): Promise<void> {
  const found = await file
    .text()
    .then(JSON.parse)
    .catch(() => undefined);
  if (
    !isRecord(found) ||
    "status" in found ||
    !Object.keys(MODELS).some((key) => isRecord(found[key]))
  ) {
    say(
      `${file.name} is not a scenario in JSON. For a table of zones or sites, choose “Use my own files”.`,
    );
    return;
  }
  replaceDraft(found);
  edited.value = true;
  go({ tab: "setup" });
}
