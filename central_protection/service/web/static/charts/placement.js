// Where the busbars and bays of the single-line diagram go, in columns and rows.

/** Gives rows of `{ column, columns, busbar, above, below }`. A busbar too long for one row continues in the next. */
export function placeBusbars({ busbars, transformers }, columns) {
  const feeding = new Set(transformers.map((one) => one.windings[0]));
  const rows = [];
  let [free, voltage] = [0, undefined];
  for (const busbar of busbars) {
    // Transformers come last, so that they hang from the row next to the level below.
    const below = busbar.below.toSorted((a, b) => feeding.has(a) - feeding.has(b));
    const length = Math.max(busbar.above.length, below.length);
    if (busbar.voltage !== voltage || length > free) free = 0;
    for (let start = 0; start < length; start += columns) {
      if (!free) rows.push([]);
      free ||= columns;
      const cut = (bays) => bays.slice(start, start + columns);
      const piece = {
        busbar,
        column: columns - free,
        columns: Math.min(length - start, columns),
        continued: start > 0,
      };
      rows.at(-1).push({ ...piece, above: cut(busbar.above), below: cut(below) });
      free -= piece.columns;
    }
    voltage = busbar.voltage;
  }
  return rows;
}
