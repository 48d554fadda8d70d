// Requests to the daemon, and the page's own addresses.

const PATIENCE_MS = 15_000;

/** The daemon answered, but with an error. */
export class Refusal extends Error {}

function query(parameters) {
  const pairs = Object.entries(parameters).flatMap(([key, values]) => [values].flat().map((value) => [key, value]));
  const text = String(new URLSearchParams(pairs.filter(([, value]) => value)));
  return text && `?${text}`;
}

export async function get(path, parameters = {}) {
  // Built on the origin, as fetch refuses an address that has the password in it.
  const address = new URL(`api/${path}${query(parameters)}`, location.origin + location.pathname);
  const response = await fetch(address, { signal: AbortSignal.timeout(PATIENCE_MS) });
  if (!response.ok) throw new Refusal((await response.text()).trim());
  return response.json();
}

export const linkTo = (view, parameters = {}) => `#${view}${query(parameters)}`;

export function route() {
  const [view, parameters] = location.hash.slice(1).split("?");
  return { view, parameters: Object.fromEntries(new URLSearchParams(parameters)) };
}
