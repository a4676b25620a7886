import type { ComponentChildren } from "preact";
import { useState } from "preact/hooks";
import type { Job } from "surgeplan-client";
import { attempt } from "../state/gateway";

interface Props {
  job?: Job;
  /** The job's time limit says how far it has come. */
  timed?: boolean;
  stopLabel: string;
  stop: (id: string) => Promise<unknown>;
  children?: ComponentChildren;
}

/** A job in progress. */
export function Working({ job, timed, stopLabel, stop, children }: Props) {
  const [stopped, setStopped] = useState("");
  const { progress, state } = job ?? {};
  if (!job || (state !== "queued" && state !== "running"))
    return (
      <p class="empty" role="status">
        Loading…
      </p>
    );
  const share = timed && progress ? progress.elapsed_seconds / progress.time_limit_seconds : 1;
  const halt = async () => {
    await stop(job.id);
    setStopped(job.id);
  };
  return (
    <section>
      <h2 aria-live="polite">
        {state === "queued" ? "Waiting for its turn" : (progress?.stage ?? "Starting")}
      </h2>
      {share < 1 ? (
        <progress key="timed" aria-label="Time used" value={share} />
      ) : (
        <progress key="open" aria-label="Working" />
      )}
      {children}
      <button type="button" disabled={stopped === job.id} onClick={() => attempt(halt)}>
        {stopped === job.id ? "Stopping…" : stopLabel}
      </button>
    </section>
  );
}
