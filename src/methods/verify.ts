import { type Data, toTable } from '../data/to-table';
import { didYouMean, MultisiteError } from '../errors';
import { ANALYSES, type AnalysisName, type AnalysisOptions, type AnalysisResult, runAnalysis } from './catalog';
import { estimatesOf } from './tidy';

export interface Difference {
  /** Where in the result, such as `effects.indirect.se`. */
  path: string;
  wasm: number | string | boolean | null;
  ts: number | string | boolean | null;
  /** As a share of the field's scale; 1 where the values are not both numbers. */
  relative: number;
}

export interface Verification<Result = AnalysisResult> {
  /** Whether the largest difference is within `tolerance`. */
  agrees: boolean;
  tolerance: number;
  compared: number;
  largest: Difference;
  /** What the analysis was run to find out, by each backend. */
  estimates: { term: string; wasm: number | null; ts: number | null; se: number | null }[];
  /** From the WASM backend. */
  result: Result;
}

/** Far below any printed digit that matters, and above what two optimisers' stopping rules leave. */
const TOLERANCE = 1e-4;
/** How each backend got there, and wording that quotes rounded numbers. */
const NOT_COMPARED = new Set(['backend', 'options', 'iterations', 'decrement', 'message']);
/** Near zero these are compared absolutely, since their scale is 1. */
const UNIT_SCALE = /(pValue|PValue|[hH]olm|Hochberg|[pP]robabilities|correlations|rho)\b/;

interface Leaf {
  path: string;
  /** The path without list positions: what is one quantity across sites or rows. */
  field: string;
  value: Difference['wasm'];
  /** The standard error beside an estimate or an interval. */
  se: number;
}

function* leaves(value: unknown, path = '', field = '', se = 0): Generator<Leaf> {
  if (typeof value !== 'object' || value === null) {
    yield { path, field, value: value as Leaf['value'], se };
    return;
  }
  const own = 'se' in value && typeof value.se === 'number' ? value.se : 0;
  for (const [key, entry] of Object.entries(value)) {
    if (NOT_COMPARED.has(key)) continue;
    const inner = path ? `${path}.${key}` : key;
    if (Array.isArray(value)) yield* leaves(entry, inner, field, se);
    else yield* leaves(entry, inner, `${field}.${key}`, key === 'estimate' || key === 'interval' ? own : 0);
  }
}

/** A number is judged against the largest of its kind, because one that is nearly zero has no relative accuracy. */
export function compareResults(wasm: object, ts: object): Pick<Verification, 'compared' | 'largest'> {
  const [first, second] = [wasm, ts].map((result) => new Map([...leaves(result)].map((leaf) => [leaf.path, leaf])));
  const scales = new Map<string, number>();
  for (const { field, value, se } of [...first.values(), ...second.values()]) {
    if (typeof value !== 'number') continue;
    scales.set(field, Math.max(scales.get(field) ?? Number(UNIT_SCALE.test(field)), Math.abs(value), se));
  }
  const both = new Map([...second, ...first]);
  let largest: Difference = { path: '', wasm: null, ts: null, relative: -1 };
  for (const { path, field } of both.values()) {
    const [a, b] = [first.get(path)?.value ?? null, second.get(path)?.value ?? null];
    const numeric = typeof a === 'number' && typeof b === 'number';
    const relative = a === b ? 0 : numeric ? Math.abs(a - b) / (scales.get(field) as number) : 1;
    if (relative > largest.relative) largest = { path, wasm: a, ts: b, relative };
  }
  return { compared: both.size, largest };
}

/** Runs an analysis on both backends, which share no fitting code, and reports where they differ most. */
export async function verify<Name extends AnalysisName>(
  analysis: Name,
  data: Data,
  options: AnalysisOptions<Name>,
): Promise<Verification<AnalysisResult<Name>>> {
  const names = Object.keys(ANALYSES);
  if (!names.includes(analysis)) {
    const hint = typeof analysis === 'string' ? didYouMean(analysis, names) : '';
    throw new MultisiteError('BAD_OPTION', `verify takes the name of an analysis: ${names.join(', ')}.${hint}`);
  }
  const table = toTable(data);
  const result = await runAnalysis(analysis, table, { ...options, backend: 'wasm' });
  const twin = await runAnalysis(analysis, table, { ...options, backend: 'ts' });
  const { compared, largest } = compareResults(result, twin);
  const others = new Map(estimatesOf(twin).map(({ term, estimate }) => [term, estimate]));
  return {
    agrees: largest.relative <= TOLERANCE,
    tolerance: TOLERANCE,
    compared,
    largest,
    estimates: estimatesOf(result).map(({ term, estimate, se }) => ({ term, wasm: estimate, ts: others.get(term) ?? null, se })),
    result: result as AnalysisResult<Name>,
  };
}
