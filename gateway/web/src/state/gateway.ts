/** The connection to the gateway: its client, its key and its failures. */

import { signal } from "@preact/signals";
import { AuthenticationError, Surgeplan, UnreachableError } from "surgeplan-client";
import { say } from "./messages";
import { stored } from "./storage";

const tag = document.querySelector<HTMLMetaElement>("meta[name=surgeplan-settings]");
export const settings: { needs_key?: boolean; tile_url?: string; tile_attribution?: string } =
  JSON.parse(tag?.content ?? "{}");

export const apiKey = stored("key", "", true);
export const keyRefused = signal(false);
export const offline = signal(false);

const root = new URL(".", location.href).href;

export function connect(key: () => string): Surgeplan {
  return new Surgeplan(root, { apiKey: key, fetch: watchedFetch });
}

export const client = connect(() => apiKey.peek());

export async function watchedFetch(url: string, init?: RequestInit): Promise<Response> {
  try {
    const response = await fetch(url, init);
    offline.value = false;
    return response;
  } catch (error) {
    if (!init?.signal?.aborted) offline.value = true;
    throw error;
  }
}

/** Tell the user what went wrong, with a way to try again if that could help. */
export function report(error: unknown, retry?: () => void): void {
  if (error instanceof AuthenticationError) {
    keyRefused.value = true;
    apiKey.value = "";
  } else if (error instanceof UnreachableError || error instanceof TypeError) {
    offline.value = false;
    const action = retry && { label: "Try again", run: retry };
    say("The server does not answer. Nothing that you typed is lost.", action);
  } else {
    say(error instanceof Error ? error.message : String(error));
  }
}

export async function attempt(action: () => Promise<unknown>): Promise<void> {
  try {
    await action();
  } catch (error) {
    report(error, () => attempt(action));
  }
}
