// Numbers, times and identifiers as people read them.

export const MISSING = "–";
const PREFIXED = new Set(["A", "V", "VA", "W", "var"]);
const SYMBOLS = { ohm: " Ω", deg: "°", "": "" };

function scaled(value, unit) {
  const size = Math.abs(value);
  if (PREFIXED.has(unit) && size >= 999_500) return [value / 1e6, `M${unit}`];
  if (PREFIXED.has(unit) && size >= 999.5) return [value / 1e3, `k${unit}`];
  if (unit === "s" && size > 0 && size < 1) return [value * 1e3, "ms"];
  return [value, unit];
}

const joined = (number, unit) => number.replace(/^-(?=.*[1-9])/, "−").replace(/^-/, "") + (SYMBOLS[unit] ?? ` ${unit}`);

/** A measured value, to three digits. */
export function measured(value, unit = "") {
  if (value == null) return MISSING;
  const [number, shown] = scaled(value, unit);
  const size = Math.abs(number);
  return joined(number.toFixed(size >= 99.95 ? 0 : size >= 9.995 ? 1 : 2), shown);
}

/** A setting or an axis label, with all its digits. */
export function exact(value, unit = "") {
  const [number, shown] = scaled(value, unit);
  return joined(String(Number(number.toPrecision(8))), shown);
}

const UNIT_ENDINGS = { amperes: "A", volts: "V", watts: "W", vars: "var", hertz: "Hz", ohms: "ohm", seconds: "s", degrees: "deg", voltamperes: "VA" };

/** The label and text of a value whose name ends in its unit, as those of metrics and of events' values do. */
export function named(name, value) {
  const [, stem, ending] = name.match(/^(.*?)(?:_([a-z]+))?$/);
  const unit = /_per$/.test(stem) ? undefined : UNIT_ENDINGS[ending];
  const label = words(unit || ending === "total" || ending === "ratio" ? stem : name);
  if (value == null) return [label, MISSING];
  if (typeof value === "object") {
    const parts = Object.entries(value).map(([key, part]) => `${key} ${unit ? named(name, part)[1] : named(key, part)[1]}`);
    return [label, parts.join(", ")];
  }
  if (typeof value !== "number") return [label, String(value)];
  if (ending === "ratio") return [label, measured(100 * value, "%")];
  if (unit === "Hz") return [label, `${value.toFixed(3)} Hz`];
  return [label, !unit && Number.isInteger(value) ? count(value) : measured(value, unit)];
}

export const count = (value) => value.toLocaleString("en");
export const angle = (value) => (value == null ? MISSING : joined(value.toFixed(1), "deg"));
export const words = (identifier) => identifier.replaceAll("_", " ");
export const moment = (iso) => new Date(iso).toISOString().replace("T", " ").slice(0, -1);

export function duration(seconds) {
  if (seconds < 120) return `${Math.max(0, Math.round(seconds))} s`;
  return seconds < 7200 ? `${Math.round(seconds / 60)} min` : `${Math.round(seconds / 3600)} h`;
}

export function largest(values) {
  const known = [values.A, values.B, values.C].filter((value) => value != null);
  return known.length ? Math.max(...known) : null;
}
