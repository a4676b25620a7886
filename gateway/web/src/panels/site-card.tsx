/** One site, and the what-if questions to ask of it. */

import { useEffect, useRef, useState } from "preact/hooks";
import type { Schemas } from "surgeplan-client";
import { TextInput } from "../form/inputs";
import { labelOf } from "../labels";
import type { Measure } from "../measures";
import { MODELS } from "../models";
import { Facts } from "../parts/facts";
import { isRecord, type Json, same } from "../paths";
import { addEdit, type Shown, selectedSite, whatIf } from "../state/plans";
import { humanize, nameOf, readNumber } from "../words";

export function SiteCard({ id, view, measures }: { id: string; view: Shown; measures: Measure[] }) {
  const { plan, base, pinned, excluded } = view;
  const card = useRef<HTMLElement>(null);
  const find = (sites?: Schemas["PlanSite"][]) => sites?.find((site) => site.id === id);
  const open = find(plan.sites);
  const place = open ??
    find(plan.closed_sites) ??
    find(base.sites) ??
    find(base.closed_sites) ?? { id };
  const { decision } = MODELS[plan.model];
  useEffect(() => {
    const opener = document.activeElement as HTMLElement | null;
    card.current?.focus();
    return () => opener?.focus();
  }, []);
  const dismiss = () => {
    selectedSite.value = null;
  };
  const ask = (kind: "open" | "close" | "pin" | "unpin") =>
    whatIf.busy.value || addEdit({ kind, site: id });
  return (
    <section
      ref={card}
      class="site-card card"
      aria-label="Chosen site"
      tabIndex={-1}
      onKeyDown={({ key }) => key === "Escape" && dismiss()}
    >
      <button type="button" class="icon" aria-label="Dismiss" onClick={dismiss}>
        ×
      </button>
      <p class="eyebrow">
        {open
          ? pinned.has(id)
            ? "Pinned open"
            : "Open site"
          : excluded.has(id)
            ? "Closed by you"
            : "Candidate site"}
      </p>
      <h2>{nameOf(place)}</h2>
      <div class="row">
        <button type="button" class="grow" onClick={() => ask(open ? "close" : "open")}>
          {open ? "Close this site" : "Open this site"}
        </button>
        {open && (
          <button type="button" onClick={() => ask(pinned.has(id) ? "unpin" : "pin")}>
            {pinned.has(id) ? "Unpin" : "Pin open"}
          </button>
        )}
      </div>
      {open && (
        <Facts
          record={open}
          measures={measures.filter(({ key }) => key.split(".")[0] !== decision)}
        />
      )}
      {open && decision && open[decision] != null && (
        <Decision id={id} name={decision} value={open[decision]} />
      )}
    </section>
  );
}

function Decision({ id, name, value }: { id: string; name: string; value: unknown }) {
  const [typed, setTyped] = useState<Json>({});
  const now = isRecord(value) ? value : { [name]: Number(Number(value).toFixed(2)) };
  const next = { ...now, ...typed };
  const flaw = (given: unknown) => {
    if (typeof given !== "number" || given < 0) return "Enter 0 or more.";
    return name === "supply" || Number.isInteger(given) ? undefined : "Enter a whole number.";
  };
  return (
    <form
      onSubmit={(event) => {
        event.preventDefault();
        if (same(next, now) || Object.values(next).some(flaw)) return;
        addEdit({ kind: "set", site: id, decision: isRecord(value) ? { [name]: next } : next });
        setTyped({});
      }}
    >
      <div class="fields">
        {Object.keys(now).map((key) => (
          <TextInput
            key={key}
            numeric
            label={isRecord(value) ? humanize(key) : labelOf(key)}
            unit={isRecord(value) ? name : ""}
            wide={!isRecord(value)}
            error={flaw(next[key])}
            value={next[key]}
            read={readNumber}
            onValue={(given) => setTyped({ ...typed, [key]: given })}
          />
        ))}
      </div>
      <button
        type="submit"
        class={same(next, now) ? "" : "primary"}
        aria-disabled={same(next, now)}
      >
        Apply the change
      </button>
    </form>
  );
}
