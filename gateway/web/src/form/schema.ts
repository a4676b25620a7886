/** The scenario's schema, from the server's OpenAPI document, so that forms follow the server. */

import { labelOf, unitOf } from "../labels";
import { isRecord, stepsOf } from "../paths";
import { field } from "../state/draft";
import { watchedFetch } from "../state/gateway";
import { resource } from "../state/resource";
import { writeNumber } from "../words";

export interface Schema {
  $ref?: string;
  anyOf?: Schema[];
  oneOf?: Schema[];
  type?: string;
  enum?: string[];
  description?: string;
  default?: unknown;
  properties?: Record<string, Schema>;
  required?: string[];
  items?: Schema;
  minItems?: number;
  minimum?: number;
  maximum?: number;
  exclusiveMinimum?: number;
  exclusiveMaximum?: number;
}

export interface Spec extends Schema {
  path: string;
  label: string;
  unit: string;
  needed: boolean;
  /** The other forms that the value may take. */
  branches: Schema[];
}

export const schemas = resource(
  () => true,
  async (_, signal): Promise<Record<string, Schema>> => {
    const response = await watchedFetch("openapi.json", { signal });
    if (!response.ok) throw new TypeError(response.statusText);
    return (await response.json()).components.schemas;
  },
);

function branchesOf({ $ref, anyOf, oneOf, ...own }: Schema): Schema[] {
  const inner = $ref ? [schemas.data.value?.[$ref.split("/").pop() ?? ""] ?? {}] : (anyOf ?? oneOf);
  if (!inner) return own.type === "null" ? [] : [own];
  return inner.flatMap(branchesOf).map((branch) => ({ ...branch, ...own }));
}

export function specAt(path: string): Spec {
  const steps = stepsOf(path);
  let branches = branchesOf({ $ref: "Scenario" });
  let needed = false;
  for (const step of steps) {
    const [parent] = branches;
    needed = parent?.required?.includes(step) ?? false;
    branches = branchesOf(parent?.items ?? parent?.properties?.[step] ?? {});
  }
  const [key, [schema]] = [steps[steps.length - 1], branches];
  const share = schema.type === "number" && (schema.maximum ?? schema.exclusiveMaximum) === 1;
  const inMinutes = steps[0] === "siting" && field("siting.measure") === "minutes";
  const unit = unitOf(key, inMinutes ? "min" : `${field("distance_unit") ?? ""}`);
  return {
    ...schema,
    path,
    label: labelOf(key),
    unit: share ? "%" : unit === "%" ? "" : unit,
    needed,
    branches,
  };
}

export const keysAt = (path: string) => Object.keys(specAt(path).properties ?? {});

export const isNumeric = ({ type }: Schema) => type === "number" || type === "integer";

export const isTable = ({ branches }: Spec) => branches.some((each) => each.properties?.dataset);

/** What is wrong with a value, as far as the schema can tell. */
export function flawOf(spec: Spec, value: unknown): string | undefined {
  if (value == null) return spec.needed ? "This is needed." : undefined;
  if (!isNumeric(spec)) return undefined;
  if (typeof value !== "number") return "Enter a number, such as 12 or 0.5.";
  const limit = (bound: number) => (spec.unit === "%" ? `${writeNumber(bound, true)}%` : bound);
  const { minimum = -Infinity, maximum = Infinity } = spec;
  const { exclusiveMinimum = -Infinity, exclusiveMaximum = Infinity } = spec;
  if (spec.type === "integer" && !Number.isInteger(value)) return "Enter a whole number.";
  if (value < minimum) return `Enter ${limit(minimum)} or more.`;
  if (value <= exclusiveMinimum) return `Enter more than ${limit(exclusiveMinimum)}.`;
  if (value > maximum) return `Enter ${limit(maximum)} or less.`;
  if (value >= exclusiveMaximum) return `Enter less than ${limit(exclusiveMaximum)}.`;
  return undefined;
}

/** The paths of every single number under a key, with the form's present lists. */
export function numbersUnder(path: string): string[] {
  const [spec, value] = [specAt(path), field(path)];
  if (isNumeric(spec)) return [path];
  const listed = spec.items && Array.isArray(value) ? value.slice(0, 20).filter(isRecord) : [];
  const keys = spec.properties && (value || spec.default) ? keysAt(path) : Object.keys(listed);
  return keys.flatMap((key) => numbersUnder(`${path}.${key}`));
}
