import { batch, computed, effect, type ReadonlySignal, signal, untracked } from "@preact/signals";
import { apiKey, report, settings } from "./gateway";

export const signedIn = computed(() => !settings.needs_key || apiKey.value !== "");

export interface Resource<Value> {
  /** While the next value loads, this is still the last one. */
  data: ReadonlySignal<Value | undefined>;
  busy: ReadonlySignal<boolean>;
}

/** Something fetched again whenever its key changes. A stale answer never replaces a newer one. */
export function resource<Key, Value>(
  keyOf: () => Key | undefined,
  load: (key: Key, signal: AbortSignal) => Promise<Value>,
): Resource<Value> {
  const [data, busy, tries] = [signal<Value>(), signal(false), signal(0)];
  const request = computed(() => JSON.stringify([signedIn.value ? keyOf() : null, tries.value]));
  const settle = (value: Value | undefined) =>
    batch(() => {
      data.value = value;
      busy.value = false;
    });
  effect(() => {
    const [key] = JSON.parse(request.value);
    if (key === null) return settle(undefined);
    const stop = new AbortController();
    busy.value = true;
    untracked(() => load(key, stop.signal)).then(
      (value) => stop.signal.aborted || settle(value),
      (error) => {
        if (stop.signal.aborted) return;
        settle(undefined);
        report(error, () => tries.value++);
      },
    );
    return () => stop.abort();
  });
  return { data, busy };
}
