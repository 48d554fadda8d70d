// Numbers, times and identifiers as people read them.

export const MISSING = "–";
const PREFIXED = new Set(["A", "V", "VA", "W", "var", "Wh", "varh"]);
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

const UNIT_ENDINGS = Object.entries({
  volt_amperes: "VA",
  amperes: "A",
  volts: "V",
  watts: "W",
  vars: "var",
  watt_hours: "Wh",
  var_hours: "varh",
  hertz_per_second: "Hz/s",
  hertz: "Hz",
  ohms: "ohm",
  seconds: "s",
  degrees: "deg",
  celsius: "°C",
  ratio: "%",
});

/** The label and text of a value whose name may end in its unit, as a metric's does. */
export function named(name, value) {
  const bare = name.replace(/_total$/, "");
  const [ending, unit] = UNIT_ENDINGS.find(([text]) => bare.endsWith(`_${text}`)) ?? [];
  const label = words(ending ? bare.slice(0, -ending.length - 1) : bare);
  if (value == null) return [label, MISSING];
  if (typeof value !== "number") return [label, typeof value === "object" ? JSON.stringify(value) : String(value)];
  if (!unit) return [label, exact(Number(value.toPrecision(6)))];
  return [label, unit === "Hz" ? `${value.toFixed(3)} Hz` : measured(unit === "%" ? 100 * value : value, unit)];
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
