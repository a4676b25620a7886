/** Simulations, sweeps and the lists on the start page. */

import { signal } from "@preact/signals";
import type { Job } from "surgeplan-client";
import { client } from "./gateway";
import { solved } from "./plans";
import { resource } from "./resource";
import { route } from "./route";

const MOST_LISTED = 50;

export const simulationJob = signal<Job>();
export const sweepJob = signal<Job>();

export const simulation = resource(
  () => route.value.simulation,
  async (id, signal) => {
    simulationJob.value = undefined;
    const onProgress = (job: Job) => {
      simulationJob.value = job;
    };
    return (await client.simulations.wait(id, { signal, onProgress })).simulation;
  },
);

export const sweep = resource(
  () => route.value.sweep,
  async (id, signal) => {
    sweepJob.value = undefined;
    const onProgress = (job: Job) => {
      sweepJob.value = job;
    };
    return (await client.sweeps.wait(id, { signal, onProgress })).sweep;
  },
);

export const examples = resource(
  () => (route.value.tab ? undefined : true),
  (_, signal) => client.examples({ signal }),
);

export const earlier = resource(
  () => (!route.value.tab || route.value.tab === "compare" ? [solved.data.value?.id] : undefined),
  async (_, signal) => {
    const jobs: Job[] = [];
    for await (const job of client.solves.list({ signal, pageSize: MOST_LISTED })) {
      if (jobs.push(job) === MOST_LISTED) break;
    }
    return jobs.filter((job) => job.state !== "failed");
  },
);
