/** The form's tables, as the server understands them. */

import { computed } from "@preact/signals";
import { type Schemas, unwrap } from "surgeplan-client";
import { isRecord, type Json } from "../paths";
import { edit, field, fileNames } from "./draft";
import { client } from "./gateway";
import { resource } from "./resource";
import { route } from "./route";

export type Preview = Schemas["Preview"];

const EVERY_ROW = 1_000_000; // The map draws them all.

function previewOf(path: string, role: Schemas["PreviewRequest"]["read_as"], rows: number) {
  return resource(
    () => {
      const source = field(path);
      return route.value.tab === "setup" && isRecord(source) && source.dataset ? source : undefined;
    },
    ({ dataset, ...options }, signal) => {
      const params = { path: { id: `${dataset}` } };
      const body = { ...options, read_as: role, row_limit: rows };
      return unwrap(client.raw.POST("/v1/datasets/{id}/preview", { params, body, signal }));
    },
  );
}

export const previews: Record<string, ReturnType<typeof previewOf> | undefined> = {
  zones: previewOf("zones", "zones", EVERY_ROW),
  sites: previewOf("sites", "sites", EVERY_ROW),
  "travel.matrix": previewOf("travel.matrix", "matrix", 20),
};

const rowsOf = (path: string) =>
  computed(() => {
    const source = field(path);
    return (Array.isArray(source) ? source : previews[path]?.data.value?.rows) as
      | Json[]
      | undefined;
  });

export const zoneRows = rowsOf("zones");
export const siteRows = rowsOf("sites");

export async function upload(path: string, file: File): Promise<void> {
  const { id, name } = await client.upload(file, file.name);
  fileNames.value = { ...fileNames.value, [id]: name };
  // A scenario file's choices of columns are meant for the file that it names.
  const before = field(path);
  const { file: named, ...options } = isRecord(before) ? before : ({} as Json);
  edit({ [path]: { ...(named ? options : {}), dataset: id } });
}
