import { signal } from "@preact/signals";
import type { Measure } from "../measures";
import { amount } from "../words";
import { breakLabels, PLAIN_SITE, PLAIN_ZONE, type Scale, UNSERVED } from "./scale";
import type { Scene } from "./scene";

export const shadeKey = signal("");
/** Null leaves the choice to the plan's size. */
export const catchmentsWanted = signal<boolean | null>(null);

const titleOf = ({ label, unit }: Measure) => (unit ? `${label} (${unit})` : label);

function Ramp({ scale, records }: { scale: Scale; records: object[] }) {
  const labels = breakLabels(scale);
  const only = records.map(scale.measure.of).find((value) => value !== undefined);
  return (
    <div class="ramp">
      {scale.colours.map((colour, at) => (
        <span key={colour} style={{ borderColor: colour }}>
          {at > 0 && <i>{labels[at - 1]}</i>}
          {!labels.length && only !== undefined && amount(only, scale.measure.unit)}
        </span>
      ))}
    </div>
  );
}

function Key({ colour, ring, label }: { colour: string; ring?: string; label: string }) {
  return (
    <li>
      <span class={`dot ${ring ?? ""}`} style={{ background: colour }} />
      {label}
    </li>
  );
}

export function Legend({ scene, catchments }: { scene: Scene; catchments: boolean }) {
  const { shade, tint, size, zones, sites, zoneMeasures } = scene;
  const open = sites.filter(({ kind }) => kind === "site");
  if (!zones.length) return null;
  return (
    <details class="legend card" open>
      <summary>Legend</summary>
      {shade && (
        <>
          <label class="row">
            Zones
            <select
              class="grow"
              value={shade.measure.key}
              onChange={({ currentTarget }) => {
                shadeKey.value = currentTarget.value;
              }}
            >
              {zoneMeasures.map((measure) => (
                <option key={measure.key} value={measure.key}>
                  {titleOf(measure)}
                </option>
              ))}
            </select>
          </label>
          <Ramp scale={shade} records={zones.map(({ place }) => place)} />
        </>
      )}
      {tint && (
        <>
          <p>Sites: {titleOf(tint.measure).toLowerCase()}</p>
          <Ramp scale={tint} records={open.map(({ place }) => place)} />
        </>
      )}
      <ul>
        {!shade && <Key colour={PLAIN_ZONE} label="Zone, sized by demand" />}
        {open.length > 0 && (
          <Key
            colour={PLAIN_SITE}
            ring="open"
            label={size ? `Open site, sized by ${size.label.toLowerCase()}` : "Open site"}
          />
        )}
        {sites.some(({ pinned }) => pinned) && (
          <Key colour={PLAIN_SITE} ring="pinned" label="Pinned open" />
        )}
        {sites.length > open.length && (
          <Key colour="#fff" ring="candidate" label="Candidate site" />
        )}
        {sites.some(({ excluded }) => excluded) && <Key colour="#3d4856" label="Closed by you" />}
        {zones.some(({ colour }) => colour === UNSERVED) && (
          <Key colour={UNSERVED} label="No figure: unserved or overloaded" />
        )}
      </ul>
      {scene.links.length > 0 && (
        <label class="row">
          <input
            type="checkbox"
            checked={catchments}
            onChange={({ currentTarget }) => {
              catchmentsWanted.value = currentTarget.checked;
            }}
          />
          Catchment lines
        </label>
      )}
    </details>
  );
}
