import type { components } from "./schema.js";

/** Every type of the OpenAPI document, by name. */
export type Schemas = components["schemas"];

export type Scenario = Schemas["Scenario"];
export type Plan = Schemas["Plan"];
export type GivenPlan = Schemas["GivenPlan"];
export type Simulation = Schemas["Simulation"];
export type Sweep = Schemas["Sweep"];
export type Job = Schemas["Job"];
export type Fault = Schemas["Fault"];
export type ProblemDocument = Schemas["ProblemDocument"];
