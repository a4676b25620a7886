/** Any key of the scenario as an input, built from its schema. */

import type { ComponentChildren } from "preact";
import { useEffect, useRef } from "preact/hooks";
import { choiceLabel, labelOf } from "../labels";
import { isRecord, stepsOf, within } from "../paths";
import { edit, faults, field } from "../state/draft";
import { faultText, prose, readNumber, writeNumber } from "../words";
import { Check, Select, TextInput } from "./inputs";
import { flawOf, isNumeric, isTable, keysAt, type Spec, specAt } from "./schema";
import { TableInput } from "./table-input";

const LEADING_ITEM_KEYS = ["share"];
const MOST_ITEMS_SHOWN = 30;

function errorAt(spec: Spec, deep = true): string | undefined {
  const here = (path: string) =>
    deep ? within(path, spec.path) : stepsOf(path).join(".") === spec.path;
  const fault = faults.value.find((each) => here(each.field ?? ""));
  return flawOf(spec, field(spec.path)) ?? (fault && faultText(fault));
}

export function Fields({ path, keys = keysAt(path) }: { path: string; keys?: string[] }) {
  return (
    <div class="fields">
      {keys.map((key) => (
        <Field key={`${path}.${key}`} path={`${path}.${key}`} />
      ))}
    </div>
  );
}

/** A folded part of the form. It opens by itself to show a fault. */
export function More({
  title,
  paths,
  children,
}: {
  title: string;
  paths: string[];
  children: ComponentChildren;
}) {
  const details = useRef<HTMLDetailsElement>(null);
  const faulty = faults.value.some((fault) =>
    paths.some((path) => within(fault.field ?? "", path)),
  );
  useEffect(() => {
    if (faulty && details.current) details.current.open = true;
  }, [faulty]);
  return (
    <details ref={details} class="wide">
      <summary>{title}</summary>
      {children}
    </details>
  );
}

export function MoreFields({
  title,
  path,
  except,
}: {
  title: string;
  path: string;
  except: string[];
}) {
  const keys = keysAt(path).filter((key) => !except.includes(key));
  if (!keys.length) return null;
  return (
    <More title={title} paths={keys.map((key) => `${path}.${key}`)}>
      <Fields path={path} keys={keys} />
    </More>
  );
}

export function Field({ path, wide }: { path: string; wide?: boolean }) {
  const [spec, value] = [specAt(path), field(path)];
  const onValue = (next: unknown) => edit({ [path]: next });
  const shared = {
    label: spec.label,
    hint: prose(spec.description),
    error: errorAt(spec),
    wide,
    onValue,
  };
  if (isTable(spec)) return <TableInput path={path} label={spec.label} hint={shared.hint} />;
  if (spec.properties) return <Group spec={spec} />;
  if (spec.type === "object")
    return <p class="note wide">{spec.label}: set this in a scenario file.</p>;
  if (spec.enum) return <Choice spec={spec} />;
  if (spec.type === "boolean") return <Check {...shared} on={Boolean(value ?? spec.default)} />;
  if (spec.type === "array") return <List spec={spec} />;
  if (!isNumeric(spec))
    return <TextInput {...shared} value={value} placeholder={writeNumber(spec.default)} />;
  const percent = spec.unit === "%";
  return (
    <TextInput
      {...shared}
      numeric
      value={value ?? undefined}
      unit={spec.unit}
      placeholder={spec.needed ? "" : writeNumber(spec.default, percent) || "Not set"}
      read={(text) => readNumber(text, percent)}
      write={(given) => writeNumber(given, percent)}
    />
  );
}

const OWN_VALUES = "[]";

function Choice({ spec }: { spec: Spec }) {
  const value = field(spec.path) ?? spec.default ?? "";
  const options = (spec.enum ?? []).map((choice) => [choice, choiceLabel(choice)] as const);
  const takesList = spec.branches.some((branch) => branch.type === "array");
  if (takesList) options.push([OWN_VALUES, "My own values"]);
  if (value === "" || !(spec.needed || spec.default)) options.unshift(["", "Not set"]);
  return (
    <>
      <Select
        label={spec.label}
        hint={prose(spec.description)}
        error={errorAt(spec)}
        wide={options.some(([, label]) => label.length > 18)}
        value={Array.isArray(value) ? OWN_VALUES : `${value}`}
        options={options}
        onValue={(next) => edit({ [spec.path]: next === OWN_VALUES ? [1] : next || undefined })}
      />
      {Array.isArray(value) && (
        <Values spec={{ ...spec, label: `${spec.label} values` }} numeric empty={[]} />
      )}
    </>
  );
}

function Values({ spec, numeric, empty }: { spec: Spec; numeric: boolean; empty?: [] }) {
  const read = (text: string) => {
    const parts = text
      .split(",")
      .map((part) => part.trim())
      .filter(Boolean);
    return parts.length ? parts.map((part) => (numeric ? readNumber(part) : part)) : empty;
  };
  return (
    <TextInput
      wide
      label={spec.label}
      hint={`${prose(spec.description)} Separate them with commas.`}
      error={errorAt(spec)}
      value={field(spec.path)}
      read={read}
      write={(value) => (Array.isArray(value) ? value.join(", ") : "")}
      onValue={(value) => edit({ [spec.path]: value })}
    />
  );
}

function Group({ spec }: { spec: Spec }) {
  const optional = !spec.needed && spec.default === undefined;
  const present = isRecord(field(spec.path));
  const error = errorAt(spec, false);
  return (
    <fieldset class="wide">
      <legend>{spec.label}</legend>
      {optional && (
        <Check
          label={`Use ${spec.label.toLowerCase()}`}
          hint={prose(spec.description)}
          on={present}
          onValue={(on) => edit({ [spec.path]: on ? {} : undefined })}
        />
      )}
      {error && <p class="note error">{error}</p>}
      {(present || !optional) && <Fields path={spec.path} />}
    </fieldset>
  );
}

function List({ spec }: { spec: Spec }) {
  const { path } = spec;
  const [item, given, error] = [specAt(`${path}.0`), field(path), errorAt(spec, false)];
  const items: unknown[] = Array.isArray(given) ? given : [];
  const set = (next: unknown[]) => edit({ [path]: next.length || spec.needed ? next : undefined });
  if (!item.enum && !item.properties) return <Values spec={spec} numeric={isNumeric(item)} />;
  const noun = spec.label.toLowerCase().replace(/s$/, "");
  const leading = keysAt(item.path).filter(
    (key) => item.required?.includes(key) || LEADING_ITEM_KEYS.includes(key),
  );
  return (
    <fieldset class="wide">
      <legend>{spec.label}</legend>
      <p class={error ? "note error" : "note"}>{error ?? prose(spec.description)}</p>
      {item.enum?.map((choice) => (
        <Check
          key={choice}
          label={labelOf(choice)}
          on={items.includes(choice)}
          onValue={(on) => set(on ? [...items, choice] : items.filter((each) => each !== choice))}
        />
      ))}
      {item.properties &&
        [...items.keys()].slice(0, MOST_ITEMS_SHOWN).map((at) => (
          <fieldset key={at} class="item" aria-label={`${noun} ${at + 1}`}>
            <Fields path={`${path}.${at}`} keys={leading} />
            <MoreFields title="More" path={`${path}.${at}`} except={leading} />
            {items.length > (spec.needed ? 1 : 0) && (
              <button
                type="button"
                class="icon"
                aria-label={`Remove ${noun} ${at + 1}`}
                onClick={() => set(items.toSpliced(at, 1))}
              >
                ×
              </button>
            )}
          </fieldset>
        ))}
      {items.length > MOST_ITEMS_SHOWN && (
        <p class="note">
          The other {items.length - MOST_ITEMS_SHOWN} are kept, and are in the scenario file.
        </p>
      )}
      {item.properties && items.length < MOST_ITEMS_SHOWN && (
        <button type="button" class="link" onClick={() => set([...items, {}])}>
          + Add a {noun}
        </button>
      )}
    </fieldset>
  );
}
