import type { Measure } from "../measures";

export function Facts({ record, measures }: { record: object; measures: Measure[] }) {
  const known = measures.filter((measure) => measure.of(record) !== undefined);
  if (!known.length) return null;
  return (
    <dl class="facts">
      {known.map((measure) => (
        <div key={measure.key}>
          <dt>{measure.label}</dt>
          <dd>{measure.text(record)}</dd>
        </div>
      ))}
    </dl>
  );
}
