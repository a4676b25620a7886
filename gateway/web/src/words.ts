/** Numbers and keys in plain words. */

import type { Fault, Schemas } from "surgeplan-client";
import { isRecord } from "./paths";

export type Figure = Schemas["Figure"];
export type Interval = Schemas["Interval"];

export const isInterval = (value: unknown): value is Interval =>
  isRecord(value) && "mean" in value && "low" in value;

const FORMATS = [0, 1, 2].map(
  (maximumFractionDigits) => new Intl.NumberFormat("en", { maximumFractionDigits }),
);
const SMALL = new Intl.NumberFormat("en", { maximumSignificantDigits: 2 });

export function number(value: number): string {
  const size = Math.abs(value);
  if (size < 1e-9) return "0";
  return (size < 0.1 ? SMALL : FORMATS[size >= 1000 ? 0 : size >= 100 ? 1 : 2]).format(value);
}

/** The unit `%` means that the value is a share of 1. */
export function bare(value: number, unit = ""): string {
  if (unit !== "%") return number(value);
  // A share just short of everyone must not read as 100%.
  if (value > 0.9995 && value < 1 - 1e-9) return ">99.9";
  return (Math.abs(value) < 0.001 ? number : FORMATS[1].format)(100 * value);
}

export function amount(value: number, unit = ""): string {
  return `${bare(value, unit)}${unit === "%" ? unit : unit && ` ${unit}`}`;
}

export function span({ low, high }: { low?: number | null; high?: number | null }, unit = "") {
  return low == null || high == null ? "" : `${bare(low, unit)} to ${amount(high, unit)}`;
}

export function difference(change: number, unit = ""): string {
  if (Math.abs(change) < 1e-9) return "no change";
  const size =
    unit === "%" ? `${number(100 * Math.abs(change))} points` : amount(Math.abs(change), unit);
  return `${change > 0 ? "+" : "−"}${size}`;
}

export const count = (size: number, noun: string) =>
  `${number(size)} ${noun}${size === 1 ? "" : "s"}`;

export function humanize(key: string): string {
  const words = key.replaceAll("_", " ").replace(/\bcv\b/, "variability");
  return words.charAt(0).toUpperCase() + words.slice(1);
}

/** The API's descriptions mark keys with backticks. */
export const prose = (text = "") => text.replaceAll("`", "");

export const nameOf = (place: { id: string; name?: string | null }) => place.name || place.id;

export function faultText({ file, row, column, message }: Fault): string {
  const place = [file, row && `row ${row}`, column && `column ${column}`].filter(Boolean);
  return place.length ? `${place.join(", ")}: ${message}` : message;
}

/** Read a typed number. Anything else comes back as it was typed, so that it is not lost. */
export function readNumber(text: string, percent = false): number | string | undefined {
  const trimmed = text.trim().replace(percent ? /\s*%$/ : "", "");
  if (!trimmed) return undefined;
  const plain = /^[1-9]\d{0,2}(,\d{3})+(\.\d*)?$/.test(trimmed)
    ? trimmed.replaceAll(",", "")
    : trimmed;
  if (!/^-?(\d+\.?\d*|\.\d+)(e-?\d{1,2})?$/i.test(plain)) return text;
  return percent ? Number((Number(plain) / 100).toPrecision(15)) : Number(plain);
}

export function writeNumber(value: unknown, percent = false): string {
  if (typeof value !== "number") return String(value ?? "");
  return String(percent ? Number((100 * value).toPrecision(15)) : value);
}
