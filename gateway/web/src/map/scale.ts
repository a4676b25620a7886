/** Colour classes. Blues and oranges, each ordered by lightness, stay apart for any colour vision. */

import type { Measure } from "../measures";
import { bare } from "../words";

export const BLUES = ["#c3dcf0", "#8bbddf", "#4f98ca", "#226db0", "#0b3a75"];
export const ORANGES = ["#fee3c3", "#fdb272", "#f2761f", "#a83a03"];
export const UNSERVED = "#d01c8b";
export const PLAIN_ZONE = "#7fa6c9";
export const PLAIN_SITE = "#fdb272";

export interface Scale {
  measure: Measure;
  /** Where each class after the first begins. */
  breaks: number[];
  colours: string[];
}

function roundStep(least: number): number {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * ([1, 2, 2.5, 5].find((step) => step * power >= least) ?? 10);
}

/** Round, equal classes over the bulk of the values. Dark means worse, so shares met run backward. */
export function scaleOf(measure: Measure, records: object[], palette: string[]): Scale {
  const values = Float64Array.from(records.flatMap((record) => measure.of(record) ?? [])).sort();
  const at = (share: number) => values[Math.round(share * (values.length - 1))] ?? 0;
  const [low, high] = at(0.95) - at(0.05) > 1e-6 ? [at(0.05), at(0.95)] : [at(0), at(1)];
  const step = Math.max(
    roundStep((high - low) / (palette.length + 1) || 1),
    measure.unit === "%" ? 0.001 : high >= 0.1 ? 0.01 : 0,
  );
  const first = Math.floor(low / step + 1e-9) + 1;
  const breaks = palette
    .slice(1)
    .map((_, index) => Number(((first + index) * step).toPrecision(12)))
    .filter((edge) => high - low > 1e-6 && edge <= at(1) + 1e-9);
  const spread = (index: number) =>
    (breaks.length ? index / breaks.length : 0.4) * (palette.length - 1);
  const colours = [0, ...breaks].map((_, index) => palette[Math.round(spread(index))]);
  return {
    measure,
    breaks,
    colours: /covered|availab|deliver/.test(measure.key) ? colours.reverse() : colours,
  };
}

export function colourOf({ measure, breaks, colours }: Scale, record: object): string | undefined {
  const value = measure.of(record);
  return value === undefined
    ? undefined
    : colours[breaks.findLastIndex((edge) => value >= edge - 1e-9) + 1];
}

export const breakLabels = ({ breaks, measure }: Scale) =>
  breaks.map((edge) => bare(edge, measure.unit));
