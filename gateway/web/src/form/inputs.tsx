import type { ComponentChildren } from "preact";
import { useId, useState } from "preact/hooks";
import { same } from "../paths";

interface Labelled {
  label: string;
  hint?: string;
  error?: string;
  wide?: boolean;
}

function Frame({
  id,
  label,
  hint,
  error,
  wide,
  children,
}: Labelled & { id: string; children: ComponentChildren }) {
  return (
    <div class={wide ? "field wide" : "field"}>
      <label for={id}>{label}</label>
      {children}
      <p id={`${id}-note`} class={error ? "note error" : "note"}>
        {error ?? hint}
      </p>
    </div>
  );
}

const described = (id: string, error?: string) => ({
  id,
  "aria-describedby": `${id}-note`,
  "aria-invalid": Boolean(error),
});

interface TextProps extends Labelled {
  value: unknown;
  read?: (text: string) => unknown;
  write?: (value: unknown) => string;
  onValue: (value: unknown) => void;
  unit?: string;
  placeholder?: string;
  numeric?: boolean;
}

export function TextInput({ value, onValue, unit, placeholder, numeric, ...props }: TextProps) {
  const { read = (text) => text || undefined, write = (given) => `${given ?? ""}` } = props;
  const id = useId();
  const [typed, setTyped] = useState("");
  return (
    <Frame id={id} {...props}>
      <div class="control">
        <input
          {...described(id, props.error)}
          aria-describedby={`${id}-unit ${id}-note`}
          type="text"
          inputMode={numeric ? "decimal" : "text"}
          autocomplete="off"
          placeholder={placeholder}
          // "1." stays as typed for as long as it stands for the value.
          value={same(read(typed), value) ? typed : write(value)}
          onInput={({ currentTarget }) => {
            setTyped(currentTarget.value);
            onValue(read(currentTarget.value));
          }}
        />
        <span id={`${id}-unit`}>{unit}</span>
      </div>
    </Frame>
  );
}

interface SelectProps extends Labelled {
  value: string;
  options: (readonly [value: string, label: string])[];
  onValue: (value: string) => void;
}

export function Select({ value, options, onValue, ...props }: SelectProps) {
  const id = useId();
  return (
    <Frame id={id} {...props}>
      <select
        {...described(id, props.error)}
        value={value}
        onChange={(event) => onValue(event.currentTarget.value)}
      >
        {options.map(([key, label]) => (
          <option key={key} value={key}>
            {label}
          </option>
        ))}
      </select>
    </Frame>
  );
}

export function Check({
  label,
  hint,
  error,
  on,
  onValue,
}: Labelled & { on: boolean; onValue: (on: boolean) => void }) {
  const id = useId();
  return (
    <div class="check wide">
      <input
        {...described(id, error)}
        type="checkbox"
        checked={on}
        onChange={(event) => onValue(event.currentTarget.checked)}
      />
      <label for={id}>{label}</label>
      <p id={`${id}-note`} class={error ? "note error" : "note"}>
        {error ?? hint}
      </p>
    </div>
  );
}

export function FileButton({
  label,
  name,
  onFile,
}: {
  label: string;
  name?: string;
  onFile: (file: File) => void;
}) {
  return (
    <label class="button">
      {label}
      <input
        type="file"
        class="hidden"
        aria-label={name && `${label}: ${name}`}
        onChange={({ currentTarget }) => {
          const file = currentTarget.files?.[0];
          if (file) onFile(file);
          currentTarget.value = "";
        }}
      />
    </label>
  );
}
