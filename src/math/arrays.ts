export type Numbers = ArrayLike<number>;

export function times<Item>(count: number, make: (index: number) => Item): Item[] {
  const items: Item[] = [];
  for (let k = 0; k < count; k++) items.push(make(k));
  return items;
}

export function indices(count: number): Int32Array {
  const out = new Int32Array(count);
  for (let k = 0; k < count; k++) out[k] = k;
  return out;
}

export function tabulate(count: number, value: (index: number) => number): Float64Array {
  const out = new Float64Array(count);
  for (let k = 0; k < count; k++) out[k] = value(k);
  return out;
}

export function pick(values: Float64Array, rows: Int32Array): Float64Array {
  const out = new Float64Array(rows.length);
  for (let i = 0; i < rows.length; i++) out[i] = values[rows[i]];
  return out;
}

/** As `pick`, but with no copy where the rows are already in order. Do not modify what it returns. */
export function inOrder(values: Float64Array, rows: Int32Array): Float64Array {
  if (rows.length !== values.length) return pick(values, rows);
  for (let i = 0, count = rows.length; i < count; i++) if (rows[i] !== i) return pick(values, rows);
  return values;
}

/** Views of so many equal parts. */
export function split(values: Float64Array, parts: number): Float64Array[] {
  const length = values.length / parts;
  return times(parts, (part) => values.subarray(part * length, (part + 1) * length));
}

/** Where each run begins, and where the last one ends. */
export function startsOf(lengths: Numbers): Int32Array {
  const starts = new Int32Array(lengths.length + 1);
  for (let k = 0; k < lengths.length; k++) starts[k + 1] = starts[k] + lengths[k];
  return starts;
}

// V8 runs a loop several times faster if it only ever sees one kind of array, so columns get their own.
function sumColumn(values: Float64Array): number {
  let total = 0;
  for (let i = 0, count = values.length; i < count; i++) total += values[i];
  return total;
}

export function sum(values: Numbers): number {
  if (values instanceof Float64Array) return sumColumn(values);
  let total = 0;
  for (let i = 0; i < values.length; i++) total += values[i];
  return total;
}

export function sumOver(count: number, term: (index: number) => number): number {
  let total = 0;
  for (let k = 0; k < count; k++) total += term(k);
  return total;
}

function dotColumns(a: Float64Array, b: Float64Array): number {
  const count = a.length;
  let total = 0;
  let i = 0;
  for (; i < count % 4; i++) total += a[i] * b[i];
  // Four at a time, so that each addition need not wait for the last.
  for (; i < count; i += 4) total += a[i] * b[i] + a[i + 1] * b[i + 1] + (a[i + 2] * b[i + 2] + a[i + 3] * b[i + 3]);
  return total;
}

export function dot(a: Numbers, b: Numbers): number {
  if (a instanceof Float64Array && b instanceof Float64Array) return dotColumns(a, b);
  let total = 0;
  for (let i = 0; i < a.length; i++) total += a[i] * b[i];
  return total;
}

/** Adds factor · values to `out`. */
export function addScaled(out: Float64Array, values: Float64Array, factor: number): void {
  for (let i = 0, count = out.length; i < count; i++) out[i] += factor * values[i];
}

export function mean(values: Numbers): number {
  return sum(values) / values.length;
}

export function covariance(a: Numbers, b: Numbers): number {
  const centreA = mean(a);
  const centreB = mean(b);
  let total = 0;
  for (let i = 0; i < a.length; i++) total += (a[i] - centreA) * (b[i] - centreB);
  return total / (a.length - 1);
}

export function variance(values: Numbers): number {
  return covariance(values, values);
}

/** R's default quantile (type 7) of values already sorted. */
export function quantile(sorted: Numbers, probability: number): number {
  const position = (sorted.length - 1) * probability;
  const below = Math.floor(position);
  return sorted[below] + (position - below) * (sorted[Math.min(below + 1, sorted.length - 1)] - sorted[below]);
}

/** A quick first test: false proves that every value is finite. */
export function mayLackNumbers(values: Float64Array): boolean {
  let total = 0;
  let i = values.length - 1;
  for (; i >= 3; i -= 4) total += values[i] + values[i - 1] + (values[i - 2] + values[i - 3]);
  for (; i >= 0; i--) total += values[i];
  return !Number.isFinite(total);
}

export function isConstant(values: Numbers): boolean {
  for (let i = 1; i < values.length; i++) if (values[i] !== values[0]) return false;
  return true;
}
