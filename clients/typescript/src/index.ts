export { type ClientOptions, type RunOptions, Surgeplan } from "./client.js";
export {
  ApiError,
  AuthenticationError,
  CancelledError,
  InvalidInputError,
  NotFoundError,
  SurgeplanError,
  UnreachableError,
  unwrap,
} from "./errors.js";
export type { CallOptions, Jobs, SubmitOptions, WaitOptions } from "./jobs.js";
export type { components, operations, paths } from "./schema.js";
export type * from "./types.js";
