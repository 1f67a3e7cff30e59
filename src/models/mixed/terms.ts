// Random terms as the search sees them: grouped into factors for the kernel, and with their derivatives gathered back.

import type { GroupingFactor, Levels, Root } from '../../kernels/contract/mixed';
import { arrange, type Stage } from '../../kernels/mixed-layout';
import { dot, times } from '../../math/arrays';
import { square } from '../../math/matrices';
import { compose, type Point, packed, spherical } from './cone';

/** Effects that vary together between the levels of one grouping, with an unstructured covariance. */
export interface RandomTerm {
  /** For messages. */
  group?: string;
  /** Each row's level. Every level occurs. */
  codes: Int32Array;
  levels: number;
  /** Well scaled; null is an intercept. */
  columns: (Float64Array | null)[];
  /** Makes them fixed effects in each level, which are absorbed and not reported. */
  flat?: boolean;
}

export interface FittedTerm {
  covariance: number[][];
  /** Given the data and the coefficients: each effect's mode, and each pair's covariance, as lists over levels. */
  modes: Float64Array[];
  conditional: Float64Array[][];
  /** In the same order and units. */
  levels?: Levels;
}

/** Where a term's effects are among its stage's. `ranks` has the stage's number for each of its levels. */
interface Place {
  stage: number;
  first: number;
  size: number;
  ranks: Int32Array;
}

/** The kernels divide by the SD, so zero is given as one that no sum of squares can notice. */
const NEGLIGIBLE_SD = 1e-15;

/** If two groupings divide the rows alike, the factor's level for each of the term's. */
function matchLevels(term: RandomTerm, factor: GroupingFactor): Int32Array | null {
  if (term.levels !== factor.levels) return null;
  const match = new Int32Array(term.levels).fill(-1);
  for (let i = 0; i < term.codes.length; i++) {
    if (match[term.codes[i]] >= 0 && match[term.codes[i]] !== factor.codes[i]) return null;
    match[term.codes[i]] = factor.codes[i];
  }
  return match;
}

export class Terms {
  readonly stages: Stage[];
  /** Of the terms that are not flat. */
  readonly places: Place[];
  /** The variance parameters in order, each with its stage and its two effects there. */
  readonly entries: { term: number; stage: number; a: number; b: number }[];

  constructor(terms: RandomTerm[], width: number) {
    const factors: GroupingFactor[] = [];
    const joined = terms.map((term) => {
      const { codes, levels, columns, group = 'the groups', flat = false } = term;
      const matches = factors.map((factor) => matchLevels(term, factor));
      let source = matches.findIndex((match) => match !== null);
      if (source < 0) source = factors.push({ name: group, codes, levels, columns: [], flat: [] }) - 1;
      const first = factors[source].columns.length;
      factors[source].columns.push(...columns);
      factors[source].flat.push(...columns.map(() => flat));
      return { source, first, size: columns.length, flat, match: matches[source] };
    });
    this.stages = arrange(factors, width);
    this.places = joined
      .filter(({ flat }) => !flat)
      .map(({ source, first, size, match }) => {
        const stage = this.stages.findIndex((each) => each.source === source);
        const { ranks } = this.stages[stage];
        return { stage, first, size, ranks: match ? match.map((level) => ranks[level]) : ranks };
      });
    this.entries = this.places.flatMap(({ stage, first, size }, term) =>
      times(size, (a) => times(a + 1, (b) => ({ term, stage, a: first + a, b: first + b }))).flat(),
    );
  }

  start(variance: number, free: number[]): Point {
    return { terms: this.places.map(({ size }) => spherical(size, variance)), free };
  }

  roots(point: Point): Root[] {
    const identity = (size: number): number[][] => square(size, (a, b) => Number(a === b));
    const roots = this.stages.map(({ columns }) => ({ root: identity(columns.length), inverse: identity(columns.length) }));
    for (const [term, { stage, first, size }] of this.places.entries()) {
      const { axes, variances } = point.terms[term];
      for (let k = 0; k < size; k++) {
        const sd = Math.max(Math.sqrt(variances[k]), NEGLIGIBLE_SD);
        for (let a = 0; a < size; a++) {
          roots[stage].root[first + a][first + k] = axes[k][a] * sd;
          roots[stage].inverse[first + k][first + a] = axes[k][a] / sd;
        }
      }
    }
    return roots;
  }

  /** The rates at which the variance of a combination of one term's effects changes with the variance parameters. */
  along(term: number, contrast: number[]): number[] {
    return this.places.flatMap(({ size }, k) => packed(size, (a, b) => (k === term ? contrast[a] * contrast[b] : 0)));
  }

  /** A symmetric matrix for each stage, as a vector over the variance parameters. */
  gather(entry: (stage: number, a: number, b: number) => number): number[] {
    return ([] as number[]).concat(
      ...this.places.map(({ stage, first, size }) => packed(size, (a, b) => entry(stage, first + a, first + b))),
    );
  }

  /**
   * The curvature in the variance parameters if no two levels were linked: the expected one or, given the `precision`
   * that standardises the scores, the observed one. It is bordered by zeros to this `size`.
   */
  curvature(factors: Levels[], precision: number | null, size: number): number[][] {
    const totals = factors.map(({ scores, information }) => {
      const pairs = information.flatMap((row, a) => row.slice(0, a + 1).map((entry, b) => ({ entry, a, b })));
      const others = pairs.map(({ entry, a, b }) =>
        precision === null ? entry : excess(scores[a], scores[b], 2 * precision, entry),
      );
      return pairs.map(({ entry }) => others.map((other) => dot(entry, other)));
    });
    const pair = (a: number, b: number): number => (a > b ? (a * (a + 1)) / 2 + b : (b * (b + 1)) / 2 + a);
    const { entries } = this;
    return square(size, (i, j) => {
      if (i >= entries.length || j >= entries.length || entries[i].stage !== entries[j].stage) return 0;
      const [{ stage, a, b }, { a: c, b: d }] = [entries[i], entries[j]];
      const total = totals[stage];
      const four =
        total[pair(b, c)][pair(a, d)] +
        total[pair(a, d)][pair(b, c)] +
        total[pair(b, d)][pair(a, c)] +
        total[pair(a, c)][pair(b, d)];
      return (four * (a === b ? 0.5 : Math.SQRT1_2) * (c === d ? 0.5 : Math.SQRT1_2)) / 2;
    });
  }

  /** The modes are Σ times the scores, and the conditional covariance is Σ − Σ (Z'V⁻¹Z) Σ. `scale` is the residual variance. */
  describe(point: Point, factors: Levels[], scale: number): FittedTerm[] {
    return this.places.map(({ stage, first, size, ranks }, term) => {
      const { scores, information } = factors[stage];
      const relative = compose(point.terms[term]);
      const modes = relative.map((row) => {
        const out = new Float64Array(ranks.length);
        for (let c = 0; c < size; c++) addRanked(out, scores[first + c], row[c], ranks);
        return out;
      });
      const lower = relative.map((row, a) =>
        times(a + 1, (b) => {
          const out = new Float64Array(ranks.length).fill(scale * row[b]);
          for (let c = 0; c < size; c++)
            for (let d = 0; d < size; d++)
              addRanked(out, information[first + c][first + d], -scale * row[c] * relative[b][d], ranks);
          return out;
        }),
      );
      const conditional = times(size, (a) => times(size, (b) => lower[Math.max(a, b)][Math.min(a, b)]));
      const absolute = (values: Float64Array): Float64Array => {
        const out = new Float64Array(ranks.length);
        addRanked(out, values, 1 / scale, ranks);
        return out;
      };
      const own = <Item>(items: Item[]): Item[] => items.slice(first, first + size);
      const levels = { scores: own(scores).map(absolute), information: own(information).map((row) => own(row).map(absolute)) };
      return { covariance: relative.map((row) => row.map((entry) => entry * scale)), modes, conditional, levels };
    });
  }
}

function excess(first: Float64Array, second: Float64Array, factor: number, expected: Float64Array): Float64Array {
  const out = new Float64Array(first.length);
  for (let k = 0; k < out.length; k++) out[k] = factor * first[k] * second[k] - expected[k];
  return out;
}

function addRanked(out: Float64Array, values: Float64Array, factor: number, ranks: Int32Array): void {
  for (let level = 0; level < out.length; level++) out[level] += factor * values[ranks[level]];
}

/** A sum over levels. It has a loop of its own, which V8 runs faster than one shared with plain arrays. */
export function overLevels(values: Float64Array): number {
  let total = 0;
  for (let k = 0; k < values.length; k++) total += values[k];
  return total;
}
