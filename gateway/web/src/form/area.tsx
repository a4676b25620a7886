import { drawing, SHAPES, type Shape } from "../map/drawing";
import { isRecord } from "../paths";
import { edit, faults, field } from "../state/draft";
import { attempt } from "../state/gateway";
import { upload, zoneRows } from "../state/tables";
import { faultText } from "../words";
import { Field, Fields } from "./field";
import { FileButton } from "./inputs";

export function TargetArea() {
  const circle = field("target_area.circle");
  const first = zoneRows.value?.[0];
  const located = first?.lat != null || first?.x != null;
  const errors = faults.value.filter(({ field }) => /^target_area($|\.polygon)/.test(field ?? ""));
  const fromFile = async (file: File) => {
    await upload("target_area.polygon", file);
    edit({ "target_area.circle": undefined });
  };
  return (
    <>
      <p class="note">
        {located
          ? "Optional. Draw on the map to plan only for the zones inside."
          : "Optional. It needs zones with coordinates."}
      </p>
      <div class="row wrap">
        {(Object.keys(SHAPES) as Shape[]).map((shape) => (
          <button
            key={shape}
            type="button"
            disabled={!located}
            aria-pressed={drawing.value?.shape === shape}
            onClick={() => {
              drawing.value = drawing.value?.shape === shape ? null : { shape, points: [] };
            }}
          >
            {SHAPES[shape].label}
          </button>
        ))}
        <FileButton
          label="From file"
          name="Target area"
          onFile={(file) => attempt(() => fromFile(file))}
        />
      </div>
      {errors.map((fault) => (
        <p key={fault.message} class="note error">
          {faultText(fault)}
        </p>
      ))}
      {isRecord(circle) && (
        <Fields
          path="target_area.circle"
          keys={[...("x" in circle || "y" in circle ? ["x", "y"] : ["lat", "lon"]), "radius"]}
        />
      )}
      {field("target_area") != null && (
        <>
          <Field path="target_area.bar_sites" />
          <button type="button" class="link" onClick={() => edit({ target_area: undefined })}>
            Remove the target area
          </button>
        </>
      )}
    </>
  );
}
