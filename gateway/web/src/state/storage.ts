import { effect, type Signal, signal } from "@preact/signals";
import { say } from "./messages";

const FORMAT = 1;

/** A signal that outlives a reload. */
export function stored<Value>(name: string, initial: Value, forTab = false): Signal<Value> {
  const key = `surgeplan.v${FORMAT}.${name}`;
  // Each tab reloads its own copy, and a new tab starts from the latest.
  const stores = () => (forTab ? [sessionStorage] : [sessionStorage, localStorage]);
  const value = signal(initial);
  try {
    const text = stores()
      .map((store) => store.getItem(key))
      .find(Boolean);
    if (text) value.value = JSON.parse(text);
  } catch {
    // Storage is blocked or damaged; a failure to save is reported below.
  }
  let warned = false;
  effect(() => {
    const text = JSON.stringify(value.value);
    try {
      for (const store of stores()) store.setItem(key, text);
    } catch {
      if (!warned)
        say(
          "This browser cannot keep your settings through a reload. Download the scenario file to save them.",
        );
      warned = true;
    }
  });
  return value;
}
