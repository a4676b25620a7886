/** Values inside a JSON document, by dotted key, such as `dispensing.stations.0.name`. */

export type Json = Record<string, unknown>;

export const isRecord = (value: unknown): value is Json =>
  typeof value === "object" && value !== null && !Array.isArray(value);

export const stepsOf = (path: string) => path.replaceAll("]", "").split(/[.[]/);

export const within = (path: string, parent: string) =>
  `${stepsOf(path).join(".")}.`.startsWith(`${parent}.`);

export const same = (one: unknown, other: unknown) =>
  one === other || JSON.stringify(one) === JSON.stringify(other);

export function valueAt(holder: unknown, path: string): unknown {
  return stepsOf(path).reduce((inner, step) => (inner as Json | undefined)?.[step], holder);
}

/** Return a changed copy. An undefined value removes its key. */
export function withChanges<Holder>(holder: Holder, changes: Json): Holder {
  return Object.entries(changes).reduce(
    (changed, [path, value]) => withValue(changed, stepsOf(path), value) as Holder,
    holder,
  );
}

function withValue(holder: unknown, [step, ...rest]: string[], value: unknown): unknown {
  if (step === undefined) return value;
  const inner = withValue((holder as Json | undefined)?.[step], rest, value);
  if (Array.isArray(holder)) return holder.with(Number(step), inner);
  const copy: Json = { ...(isRecord(holder) ? holder : {}), [step]: inner };
  if (inner === undefined) delete copy[step];
  return copy;
}
