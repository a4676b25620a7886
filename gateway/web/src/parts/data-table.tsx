import { useMemo, useState } from "preact/hooks";
import type { Place } from "../map/ground";
import type { Measure } from "../measures";
import { nameOf, number } from "../words";

const PAGE = 100;
const ORDER = new Intl.Collator("en", { numeric: true });

interface Props {
  label: string;
  rows: Place[];
  measures: Measure[];
  filter?: string;
  selected?: string | null;
  onPick?: (id: string) => void;
}

export function DataTable({ label, rows, measures, filter = "", selected, onPick }: Props) {
  const [sort, setSort] = useState({ key: "", sign: 1 });
  const [limit, setLimit] = useState(PAGE);
  const ordered = useMemo(() => {
    const wanted = filter.trim().toLowerCase();
    const kept = rows.filter(({ id, name }) =>
      `${id} ${name ?? ""}`.toLowerCase().includes(wanted),
    );
    const measure = measures.find(({ key }) => key === sort.key);
    if (!measure)
      return sort.key
        ? kept.sort((one, other) => sort.sign * ORDER.compare(nameOf(one), nameOf(other)))
        : kept;
    // A missing figure is an unserved zone or an overloaded site, so it ranks as the largest.
    const value = (row: Place) => measure.of(row) ?? Number.MAX_VALUE;
    return kept.sort((one, other) => sort.sign * (value(one) - value(other)));
  }, [rows, measures, filter, sort]);
  const heading = (key: string, text: string, firstSign: number) => (
    <th
      key={key}
      class={key === "name" ? "" : "number"}
      aria-sort={sort.key !== key ? "none" : sort.sign > 0 ? "ascending" : "descending"}
    >
      <button
        type="button"
        onClick={() => setSort({ key, sign: sort.key === key ? -sort.sign : firstSign })}
      >
        {text}
      </button>
    </th>
  );
  return (
    <div class="scroll">
      <table aria-label={label}>
        <thead>
          <tr>
            {heading("name", "Name", 1)}
            {measures.map(({ key, label }) => heading(key, label, -1))}
          </tr>
        </thead>
        <tbody>
          {ordered.slice(0, limit).map((row) => (
            <tr key={row.id} class={row.id === selected ? "selected" : ""}>
              <th scope="row">
                {onPick ? (
                  <button type="button" class="link" onClick={() => onPick(row.id)}>
                    {nameOf(row)}
                  </button>
                ) : (
                  nameOf(row)
                )}
                {row.name && <span class="note"> {row.id}</span>}
              </th>
              {measures.map((measure) => (
                <td key={measure.key} class="number">
                  {measure.text(row)}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
      {!ordered.length && <p class="empty">Nothing to list.</p>}
      {ordered.length > limit && (
        <button type="button" class="link more" onClick={() => setLimit(limit * 5)}>
          Show more ({number(limit)} of {number(ordered.length)})
        </button>
      )}
    </div>
  );
}
