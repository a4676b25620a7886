import { UnreachableError } from "./errors.js";

const PASSING_STATUSES = [429, 502, 503, 504];
const FIRST_PAUSE_MS = 200;
const LONGEST_PAUSE_MS = 5000;

export type Fetch = (url: string, init: RequestInit) => Promise<Response>;

/** Repeat a request through lost connections and a busy gateway, for up to `seconds`. */
export function retrying(send: Fetch, seconds: number) {
  return async (request: Request): Promise<Response> => {
    const { url, method, headers, signal } = request;
    const bytes = await request.arrayBuffer();
    const init = { method, headers, signal, body: bytes.byteLength ? bytes : null };
    let deadline: number | undefined;
    for (let pause = FIRST_PAUSE_MS; ; pause = Math.min(2 * pause, LONGEST_PAUSE_MS)) {
      let response: Response | undefined;
      let cause: unknown;
      try {
        response = await received(await send(url, init));
        if (!PASSING_STATUSES.includes(response.status)) return response;
      } catch (error) {
        signal.throwIfAborted();
        cause = error;
      }
      deadline ??= Date.now() + 1000 * seconds;
      const wait = Math.max(retryAfterMs(response), pause * (0.5 + Math.random() / 2));
      if (Date.now() + wait > deadline) {
        if (response) return response;
        const message = `The gateway at ${new URL(url).origin} does not answer.`;
        throw new UnreachableError(message, { cause });
      }
      await sleep(wait, signal);
    }
  };
}

/** Read the whole body now, so that an answer that is cut short is asked for again. */
async function received(response: Response): Promise<Response> {
  if (response.headers.get("Content-Type")?.startsWith("text/event-stream")) return response;
  const bytes = await response.arrayBuffer();
  return new Response(bytes.byteLength ? bytes : null, response);
}

function retryAfterMs(response?: Response): number {
  const value = response?.headers.get("Retry-After") ?? "";
  return (/^\d+$/.test(value) ? 1000 * Number(value) : Date.parse(value) - Date.now()) || 0;
}

export function sleep(ms: number, signal?: AbortSignal): Promise<void> {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const abort = () => {
      clearTimeout(timer);
      reject(signal?.reason);
    };
    const timer = setTimeout(() => {
      signal?.removeEventListener("abort", abort);
      resolve();
    }, ms);
    signal?.addEventListener("abort", abort, { once: true });
  });
}
