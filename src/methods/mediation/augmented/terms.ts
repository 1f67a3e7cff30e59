// The terms of the outcome model whose coefficients are common to all sites. With few people, fewer of them bend.
import { isConstant, mean, pick, sum, times } from '../../../math/arrays';
import { multiplied } from '../../../math/columns';
import { knotsOf, splineColumns } from '../../../math/splines';
import { hasThreeValues } from '../../../models/predictors';
import type { People, Variable } from './people';

/** Harrell's (2015) rule for how many terms a regression can bear. */
const PEOPLE_PER_TERM = 10;
/** A kind of term that would have more than this many is left out: the time grows as the square of their number. */
const LARGEST_GROUP = 24;
/** Screening the products of more covariates than this would take longer than the rest of the fit. */
const MOST_SCREENED = 2 * LARGEST_GROUP;
/** The share of people at zero, or at one end of a scale, that no smooth distribution would give. */
const POINT_MASS = 0.05;

export interface Term extends Variable {
  /** The mediators that it depends on. */
  holds: number[];
  /** A `linear` term is one of the data's own columns. One of `weights` may differ by arm, so it adjusts no impact. */
  kind: 'linear' | 'flexible' | 'weights';
}

/** Every column is in cell order but the covariates, which are the trial's. */
export interface Ingredients {
  covariates: Float64Array[];
  rows: Int32Array;
  /** Each column standardised, as it was given, and as the covariates predict it. */
  mediators: { values: Float64Array; raw: Float64Array; predicted: Float64Array | null; of: number; continuous: boolean }[];
  predictedOutcome: Float64Array | null;
  /** The places of covariates whose products predict a mediator. */
  telling(): [number, number][];
}

/** Zero, the least value and the greatest, each with its share of the values. */
export function endsOf(values: Float64Array): { value: number; share: number }[] {
  let [least, greatest] = [values[0], values[0]];
  for (let i = 1; i < values.length; i++) {
    if (values[i] < least) least = values[i];
    if (values[i] > greatest) greatest = values[i];
  }
  return [...new Set([0, least, greatest])].map((value) => {
    let count = 0;
    for (let i = 0; i < values.length; i++) if (values[i] === value) count++;
    return { value, share: count / values.length };
  });
}

function bends(values: Float64Array): Float64Array[] {
  return splineColumns(values, knotsOf(values.slice(), 4));
}

/** An indicator of each value at which people are bunched, and a spline through the rest. */
function mediatorBends(values: Float64Array, raw: Float64Array): Float64Array[] {
  const masses = endsOf(raw).flatMap(({ value, share }) => (share > POINT_MASS ? value : []));
  const others = masses.length > 0 ? values.filter((_, i) => !masses.includes(raw[i])) : values.slice();
  return [...masses.map((mass) => raw.map((value) => Number(value === mass))), ...splineColumns(values, knotsOf(others, 5))];
}

function pairsOf<Item>(items: Item[]): [Item, Item][] {
  return items.flatMap((first, k) => items.slice(0, k).map((second): [Item, Item] => [second, first]));
}

/** A person's weight, and how the mediator's worth goes with it about the cell's weighted mean. Otherwise a heavy person would move slope and shift together. */
function weightTerms({ shares, starts }: People, { mediators }: Ingredients): Candidate[] {
  const [relative, logs] = times(2, () => new Float64Array(shares.length));
  for (let cell = 0; cell < starts.length - 1; cell++) {
    const [from, to] = [starts[cell], starts[cell + 1]];
    if (isConstant(shares.subarray(from, to))) continue;
    let centre = 0;
    for (let i = from; i < to; i++) {
      relative[i] = shares[i] * (to - from);
      logs[i] = Math.log(relative[i] || Number.MIN_VALUE);
      centre += shares[i] * logs[i];
    }
    for (let i = from; i < to; i++) logs[i] -= centre;
  }
  if (sum(relative) === 0) return [];
  return [relative, logs, ...mediators.map(({ values }) => multiplied(values, logs))].map((values) => ({ values, holds: [] }));
}

interface Candidate {
  values: Float64Array;
  holds: number[];
}

/** Each group is taken whole or not at all, so that the order of the columns cannot matter. `degrees` are those of the smaller arm. */
export function flexibleTerms(people: People, given: Ingredients, degrees: number): Term[] {
  const { mediators, predictedOutcome, rows } = given;
  const terms: Term[] = [];
  /** A group is not even made if it has no room for the `expected` number. */
  const take = (make: () => Candidate[], expected = 0, kind: Term['kind'] = 'flexible'): boolean => {
    const affords = (count: number): boolean => count <= LARGEST_GROUP && (terms.length + count) * PEOPLE_PER_TERM <= degrees;
    const group = affords(expected) ? make() : null;
    if (!group || !affords(group.length)) return false;
    for (const { values, holds } of group) terms.push({ ...people.cells.centre(values, false), holds, kind });
    return true;
  };
  const plain = (columns: Float64Array[]): Candidate[] => columns.map((values) => ({ values, holds: [] }));
  const crossed = (others: (mediator: Ingredients['mediators'][number]) => (Float64Array | null)[]): Candidate[] =>
    mediators.flatMap((mediator) =>
      others(mediator).flatMap((other) => (other ? [{ values: multiplied(mediator.values, other), holds: [mediator.of] }] : [])),
    );
  const inOrder = (columns: Float64Array[]): Float64Array[] => columns.map((values) => pick(values, rows));
  const predictions = [...mediators.map(({ predicted }) => predicted), predictedOutcome].filter((each) => each !== null);
  const width = given.covariates.length;

  take(() =>
    mediators.flatMap(({ values, raw, of, continuous }) =>
      continuous ? mediatorBends(values, raw).map((bend) => ({ values: bend, holds: [of] })) : [],
    ),
  );
  take(() => weightTerms(people, given), 0, 'weights');
  take(() => crossed(({ predicted }) => [predicted, predictedOutcome]));
  take(() => plain(predictions.flatMap(bends)));
  take(() =>
    pairsOf(mediators)
      .filter(([first, second]) => first.of !== second.of)
      .map(([first, second]) => ({ values: multiplied(first.values, second.values), holds: [0, 1] })),
  );
  take(() => plain(predictedOutcome ? predictions.slice(0, -1).map((each) => multiplied(each, predictedOutcome)) : []));
  take(() => plain(inOrder(given.covariates.filter(hasThreeValues)).flatMap(bends)), width);
  take(() => crossed(() => inOrder(given.covariates)), width * mediators.length);
  const product = (pair: Float64Array[]): Float64Array => multiplied(pick(pair[0], rows), pick(pair[1], rows));
  const hasPairs = take(() => plain(pairsOf(given.covariates).map(product)), (width * (width - 1)) / 2);
  if (!hasPairs && width <= MOST_SCREENED)
    take(() => plain(given.telling().map((places) => product(places.map((place) => given.covariates[place])))));
  return terms;
}

/** The values less their mean, over their SD, and that SD. Null if they are constant. */
export function standardScores(values: Float64Array): { values: Float64Array; sd: number } | null {
  const centre = mean(values);
  const scores = new Float64Array(values.length);
  let squares = 0;
  for (let i = 0; i < values.length; i++) {
    scores[i] = values[i] - centre;
    squares += scores[i] * scores[i];
  }
  const sd = Math.sqrt(squares / values.length);
  if (!(sd > 1e-12 * Math.abs(centre))) return null;
  for (let i = 0; i < values.length; i++) scores[i] /= sd;
  return { values: scores, sd };
}
