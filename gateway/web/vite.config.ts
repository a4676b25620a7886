import { fileURLToPath } from "node:url";
import { defineConfig } from "vite";

const client = fileURLToPath(new URL("../../clients/typescript/src/index.ts", import.meta.url));
const gateway = { target: "http://127.0.0.1:8000", changeOrigin: false };

export default defineConfig({
  base: "./",
  resolve: { alias: { "surgeplan-client": client }, dedupe: ["openapi-fetch"] },
  build: {
    outDir: "../surgeplan/api/static",
    emptyOutDir: true,
    assetsInlineLimit: 0, // The content security policy allows no inlined script or font.
    chunkSizeWarningLimit: 2000,
    reportCompressedSize: false,
    license: { fileName: "assets/licenses.txt" },
  },
  server: { proxy: { "/v1": gateway, "/openapi.json": gateway } },
});
