/** Finds numbers such as -99 that stand for "no answer" in a file that does not declare them. */
import type { NumberColumn } from '../table';

/** The codes of two digits or more, without their sign: 99, the four below it, 66, 77 and 88, at every length. */
const LONG_CODES = new Set(
  [
    ...Array.from({ length: 14 }, (_, k) => 10 ** (k + 2) - 1).flatMap((nines) => [
      ...[0, 1, 2, 3, 4].map((less) => nines - less),
      ...[6, 7, 8].map((digit) => (nines / 9) * digit),
    ]),
    ...[99.9, 999.9, 9999.9, 99.99, 999.99, 9999.99, 99999.99, 999999.99],
  ].flatMap((code) => [code, Math.fround(code)]),
);

const NO_ANSWER =
  /\b(refus|declined|do(n.?t| not|es not) (know|apply)|missing|not (applicable|answered|asked|ascertained|available|stated|reported|known|in universe)|inapplicable|no (answer|response|data)|non-?response|unknown|skip|prefer not)|^(dk|n\/?a|niu|rf)\b/i;
const TOP_CODE = /top.?cod|or (more|over|above|older)|and (over|above|older|up)|\d\+/i;

export function meansNoAnswer(label: string): boolean {
  return NO_ANSWER.test(label);
}

export function isLongCode(value: number): boolean {
  return LONG_CODES.has(Math.abs(value));
}

function isCode(value: number): boolean {
  return Math.abs(value) < 10 ? (value | 0) === value && (value < 0 || value >= 7) : isLongCode(value);
}

/** The one pass that every analysis pays for. NaN fails both comparisons. */
export function rangeOf(values: Float64Array): { low: number; high: number } {
  let low = Infinity;
  let high = -Infinity;
  const last = values.length - 1;
  for (let row = 0; row <= last; row += 2) {
    const a = values[row];
    const b = values[row < last ? row + 1 : row];
    if (a >= low && a <= high && b >= low && b <= high) continue;
    if (a < low) low = a;
    if (a > high) high = a;
    if (b < low) low = b;
    if (b > high) high = b;
  }
  return { low, high };
}

/** The values that have no code's shape, and how often each of the others occurs. */
interface Tally {
  low: number;
  high: number;
  mean: number;
  /** Some of the distinct values: enough to tell a scale from a few brackets. */
  distinct: number[];
  suspects: Map<number, number>;
}

const MANY_VALUES = 20;

function tally(values: Float64Array, isSuspect: (value: number) => boolean): Tally {
  const suspects = new Map<number, number>();
  const distinct: number[] = [];
  const rest = { low: Infinity, high: -Infinity, total: 0, count: 0 };
  const add = (value: number, rows: number): void => {
    if (isSuspect(value)) suspects.set(value, (suspects.get(value) ?? 0) + rows);
    else if (Number.isFinite(value)) {
      if (value < rest.low) rest.low = value;
      if (value > rest.high) rest.high = value;
      rest.total += rows * value;
      rest.count += rows;
      if (distinct.length < MANY_VALUES && !distinct.includes(value)) distinct.push(value);
    }
  };
  // Most columns that get this far are small whole numbers, which are quicker to count first.
  const small = new Int32Array(256);
  for (let row = 0; row < values.length; row++) {
    const slot = (values[row] + 128) & 255;
    if (slot - 128 === values[row]) small[slot]++;
    else add(values[row], 1);
  }
  for (let slot = 0; slot < 256; slot++) if (small[slot] > 0) add(slot - 128, small[slot]);
  return { low: rest.low, high: rest.high, mean: rest.total / rest.count, distinct, suspects };
}

/**
 * Whether `rows` values at `code` lie too far beyond `edge` to be the tail, or a top code that cuts it off.
 * In a Pareto tail, each has the chance ratio^-index of lying so far out. The constants were set on simulated earnings.
 */
function standsApart(code: number, rows: number, edge: number, { low, high, mean, distinct }: Tally): boolean {
  if (low === high) return false;
  const ratio = (code - mean) / (edge - mean);
  if (ratio < (distinct.length < MANY_VALUES ? 2 : 1.25)) return false;
  // Amounts that start at zero are the ones that get top-coded, and the cut hides some of their skew.
  const mostSkew = code > 0 && low >= 0 && distinct.length >= MANY_VALUES ? 1.5 : 3;
  const skewed = Math.abs(edge - mean) > mostSkew * Math.min(high - mean, mean - low);
  return rows * (skewed ? 1.7 * Math.log(ratio / 1.6) : 3 * Math.log(ratio)) > 4.5;
}

/**
 * Where a scale runs through the codes, the other values understate its spread. It does so if a code lies close for its
 * size, as 97 does to 94 in oxygen saturation, or is the next rung of a few values such as 0, 33 and 66.
 */
function continuesScale(code: number, edge: number, { distinct }: Tally): boolean {
  if (!isLongCode(code)) return false;
  const gap = Math.abs(code - edge);
  if (distinct.length >= MANY_VALUES) return gap < Math.abs(code) / 10;
  const sorted = [...distinct].sort((a, b) => a - b);
  const step = Math.max(...sorted.slice(1).map((value, k) => value - sorted[k]));
  return gap < Math.abs(code) / 5 || gap <= step + 1 || gap === 2 * step;
}

/** Negative codes in a column that is otherwise never negative, however wide its range. */
function breaksSign(codes: number[], { low, high, distinct, suspects }: Tally): boolean {
  if (low < 0) return false;
  const commonest = Math.max(...codes.map((code) => suspects.get(code) ?? 0));
  const [nearest, farthest] = [-codes[0], -codes[codes.length - 1]];
  if (nearest >= 10) return commonest > 1 || codes.some((code) => /^-[9.]+$/.test(String(code)));
  if (low === high) return false;
  if (nearest >= 6) return commonest > 2 || nearest + low > 2 * (high - low);
  // -1 and its neighbours are often real: contrasts, changes, the year before kindergarten.
  const offScale = high >= 100 * farthest || (high >= 3 * farthest && (low >= 1 || !distinct.every(Number.isInteger)));
  return commonest > 2 && offScale && distinct.length > 2;
}

/** The codes among `beyond`, which run outwards from `edge`. The nearest may be real values. */
function outerCodes(beyond: number[], edge: number, rest: Tally): number[] {
  if (beyond[0] < 0 && breaksSign(beyond, rest)) return beyond;
  // 9 is a code only above a short scale with no gaps, such as 1 to 5.
  const isScale = rest.low >= 0 && rest.low <= 1 && rest.distinct.length === rest.high - rest.low + 1;
  const first = beyond.findIndex((code, k) => {
    const codes = beyond.slice(k);
    const rows = codes.reduce((sum, each) => sum + (rest.suspects.get(each) ?? 0), 0);
    if (Math.abs(code) < 10 && (rows < 3 || !(code < 0 ? code <= -6 : isScale && codes.includes(9)))) return false;
    return standsApart(code, rows, beyond[k - 1] ?? edge, rest);
  });
  return first < 0 ? [] : beyond.slice(first);
}

/** The values with a code's shape that carry the scale on upwards. */
function onScale(rest: Tally): number[] {
  const above = [...rest.suspects.keys()].filter((code) => code > Math.max(0, rest.high)).sort((a, b) => a - b);
  const end = above.findIndex((code, k) => !continuesScale(code, above[k - 1] ?? rest.high, rest));
  return end < 0 ? above : above.slice(0, end);
}

function unlabelledCodes(values: Float64Array): number[] {
  const plain = tally(values, isCode);
  if (plain.distinct.length === 0) return [];
  const real = onScale(plain);
  const rest = real.length === 0 ? plain : tally(values, (value) => isCode(value) && !real.includes(value));
  const suspects = [...rest.suspects.keys()].sort((a, b) => a - b);
  return [
    ...outerCodes(suspects.filter((code) => code < Math.min(0, rest.low)).reverse(), rest.low, rest),
    ...outerCodes(
      suspects.filter((code) => code > Math.max(0, rest.high)),
      rest.high,
      rest,
    ),
  ];
}

const INNER_CODES = [-9999, -999, -99, 999, 9999, 99_999, 999_999];

/** A code inside the range, such as -99 among gains and losses, shows as a spike where its neighbours are rare. */
function spikes(values: Float64Array, low: number, high: number): number[] {
  const counts = new Int32Array(INNER_CODES.length);
  for (let row = 0; row < values.length; row++) {
    if (((Math.abs(values[row]) + 1) | 0) % 100 !== 0) continue;
    const k = INNER_CODES.indexOf(values[row]);
    if (k >= 0) counts[k]++;
  }
  return INNER_CODES.filter((code, k) => {
    // At either end a spike may be a top or bottom code, but nobody cuts losses off at -99.
    if ((code <= low && code !== -99) || code >= high || counts[k] < Math.max(4, values.length / 500)) return false;
    // Prices and the limits of brackets end in nines too, but then other values do as well.
    const { suspects, distinct } = tally(
      values,
      (value) => value !== code && (Math.abs(value - code) <= 9 || Math.abs(value % 100) === 99),
    );
    const rivals = [...suspects].filter(([value]) => value % 10 !== 0 && !isLongCode(value));
    return distinct.length >= MANY_VALUES && rivals.every(([, rows]) => 4 * rows <= counts[k]);
  });
}

/** "Don't know" in the middle of a scale was put there on purpose, and "Refused" against one other value is an outcome. */
function labelledCodes({ values, labels }: NumberColumn): number[] {
  const coded = new Set(labels.filter(({ label }) => meansNoAnswer(label)).map(({ value }) => value));
  if (coded.size === 0) return [];
  const { low, high, suspects } = tally(values, (value) => coded.has(value));
  return low < high ? [...suspects.keys()].filter((code) => code < low || code > high || isLongCode(code)) : [];
}

/** The likely codes in a column of measurements, in ascending order. */
export function codesAmongNumbers(column: NumberColumn): number[] {
  const { low, high } = rangeOf(column.values);
  const suspected = (low < 0 && isCode(low)) || (high >= 9 && isCode(high));
  const isTopCode = (code: number): boolean => column.labels.some(({ value, label }) => value === code && TOP_CODE.test(label));
  const unlabelled = [
    ...(suspected ? unlabelledCodes(column.values) : []),
    ...(low <= -99 || high > 999 ? spikes(column.values, low, high) : []),
  ];
  const codes = [...labelledCodes(column), ...unlabelled.filter((code) => !isTopCode(code))];
  return [...new Set(codes)].sort((a, b) => a - b);
}

/** The likely codes among distinct ids, where each id counts once however many rows it has. */
export function codesAmongIds(ids: Float64Array): number[] {
  const { low, high, suspects } = tally(ids, (id) => isCode(id) && (id < 0 || id >= 10));
  const others = ids.length - suspects.size;
  return [...suspects.keys()].filter((code) => {
    if (code < 0) return low >= 0 && (code <= -6 || low >= 1);
    // The chance that every other id would fall so far short, were they spread evenly up to this one.
    const ratio = (code - low + 1) / (high - low + 1);
    return ratio >= 1.2 && others * Math.log(ratio) > 7;
  });
}
