import {
  Chart,
  type ChartDataset,
  Filler,
  Legend,
  LinearScale,
  LineController,
  LineElement,
  PointElement,
  Tooltip,
} from "chart.js";
import { useEffect, useRef } from "preact/hooks";
import { number } from "../words";

Chart.register(Filler, Legend, LinearScale, LineController, LineElement, PointElement, Tooltip);
Chart.defaults.font.family = '"Inter Variable", sans-serif';
Chart.defaults.color = "#4f5c6a";
Chart.defaults.borderColor = "#e7ebef";

export const [BLUE, ORANGE] = ["#14548c", "#d9630f"];
export type Series = ChartDataset<"line", { x: number; y: number | null }[]>;

interface Props {
  /** What a reader who cannot see it is told. */
  label: string;
  series: Series[];
  xTitle: string;
  yTitle: string;
  fromZero?: boolean;
  onPick?: (index: number) => void;
}

export function LineChart({ label, series, xTitle, yTitle, fromZero, onPick }: Props) {
  const canvas = useRef<HTMLCanvasElement>(null);
  const chart = useRef<Chart<"line", Series["data"]> | null>(null);
  useEffect(() => {
    chart.current = new Chart<"line", Series["data"]>(canvas.current as HTMLCanvasElement, {
      type: "line",
      data: { datasets: [] as Series[] },
    });
    return () => chart.current?.destroy();
  }, []);
  useEffect(() => {
    if (!chart.current) return;
    const whole = series.every(({ data }) => data.every(({ x }) => Number.isInteger(x)));
    chart.current.data.datasets = series;
    chart.current.options = {
      animation: false,
      locale: "en",
      maintainAspectRatio: false,
      interaction: { mode: onPick ? "nearest" : "index", intersect: false },
      elements: { point: { radius: 0 }, line: { borderWidth: 2 } },
      scales: {
        x: {
          type: "linear",
          bounds: onPick ? "ticks" : "data",
          title: { display: true, text: xTitle },
          ticks: { maxTicksLimit: 9, precision: whole ? 0 : undefined },
        },
        y: {
          beginAtZero: fromZero,

          title: { display: true, text: yTitle },
          ticks: { maxTicksLimit: 6 },
        },
      },
      plugins: {
        legend: {
          display: series.length > 1,
          align: "end",
          onClick: () => {},
          labels: { boxWidth: 14, boxHeight: 4, filter: ({ text }) => text !== "Low" },
        },
        tooltip: {
          callbacks: {
            label: ({ dataset, parsed }) => `${dataset.label}: ${number(parsed.y ?? 0)}`,
          },
        },
      },
      onClick: (_, [element]) => element && onPick?.(element.index),
    };
    chart.current.update();
  });
  return (
    <div class={onPick ? "chart pickable" : "chart"} role="img" aria-label={label}>
      <canvas ref={canvas} />
    </div>
  );
}
