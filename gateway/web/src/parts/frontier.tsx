import { amount } from "../words";
import { BLUE, LineChart, ORANGE } from "./chart";

export interface Axis {
  label: string;
  unit?: string;
}

export interface Option {
  x: number;
  /** Undefined where there is no plan. */
  y?: number;
  note?: string;
  current: boolean;
  load?: () => void;
}

const titleOf = ({ label, unit }: Axis) => (unit ? `${label} (${unit})` : label);
const scaled = (value: number, { unit }: Axis) => (unit === "%" ? 100 * value : value);

/** A trade-off. A point on the chart, or its row in the table, loads that plan. */
export function Frontier({ x, y, options }: { x: Axis; y: Axis; options: Option[] }) {
  const sorted = options.toSorted((one, other) => one.x - other.x);
  const series = {
    label: y.label,
    data: sorted.map((each) => ({
      x: scaled(each.x, x),
      y: each.y === undefined ? null : scaled(each.y, y),
    })),
    borderColor: BLUE,
    pointBackgroundColor: sorted.map(({ current }) => (current ? ORANGE : "#fff")),
    pointRadius: sorted.map(({ current }) => (current ? 7 : 5)),
    pointHoverRadius: 8,
    pointBorderWidth: 2,
    clip: false as const,
  };
  return (
    <>
      <LineChart
        label={`${y.label} against ${x.label}`}
        series={[series]}
        xTitle={titleOf(x)}
        yTitle={titleOf(y)}
        onPick={(index) => sorted[index].load?.()}
      />
      <table class="compact">
        <thead>
          <tr>
            <th>{x.label}</th>
            <th>{y.label}</th>
            <th>
              <span class="hidden">Plan</span>
            </th>
          </tr>
        </thead>
        <tbody>
          {sorted.map((each) => (
            <tr key={`${each.x} ${each.y}`} class={each.current ? "selected" : ""}>
              <td>{amount(each.x, x.unit)}</td>
              <td>
                {each.y === undefined ? "No plan" : amount(each.y, y.unit)}{" "}
                <span class="note">{each.note}</span>
              </td>
              <td class="number">
                {each.load && (
                  <button
                    type="button"
                    class="link"
                    aria-current={each.current}
                    onClick={each.load}
                  >
                    {each.current ? "Shown" : "Show"}
                    <span class="hidden"> the plan for {amount(each.x, x.unit)}</span>
                  </button>
                )}
              </td>
            </tr>
          ))}
        </tbody>
      </table>
    </>
  );
}
