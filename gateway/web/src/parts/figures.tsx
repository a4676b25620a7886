import type { Schemas } from "surgeplan-client";
import { bare, difference, type Figure, span } from "../words";

/** Headline numbers, with their intervals and how they differ from `before`. */
export function Figures({ figures, before }: { figures: Figure[]; before?: Figure[] }) {
  return (
    <dl class="figures">
      {figures.map(({ key, label, value, unit, ...interval }) => {
        const earlier = before?.find((figure) => figure.key === key)?.value;
        const changed =
          earlier !== undefined && Math.abs(value - earlier) > 1e-9 * Math.abs(earlier);
        return (
          <div key={key}>
            <dt>{label}</dt>
            <dd>
              <b>{bare(value, unit)}</b> <span class="unit">{unit}</span>
              {changed && <span class="change">{difference(value - earlier, unit)}</span>}
              {span(interval) && <span class="note">95% interval: {span(interval, unit)}</span>}
            </dd>
          </div>
        );
      })}
    </dl>
  );
}

export function Warnings({ notices = [] }: { notices?: Schemas["Notice"][] }) {
  return notices.map(({ message }) => (
    <p key={message} class="callout warning">
      {message}
    </p>
  ));
}
