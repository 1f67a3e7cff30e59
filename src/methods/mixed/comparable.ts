// Whether two fits are of the same data, so that their likelihoods can be compared.
import { MultisiteError, quoteList, type Warning } from '../../errors';
import { labelOf, type Node } from '../../models/formula/syntax';
import { namesIn, readFormula } from '../../models/formula/terms';
import { badOption } from '../../options/option';
import type { Fingerprint, Moments } from './fingerprint';
import type { MixedResult } from './method';

/** Sums that differ by less differ only by rounding. */
const ROUNDING = 1e-8;

export const refuse = (message: string): MultisiteError => new MultisiteError('BAD_OPTION', message);
export const setting = (result: MixedResult, name: string): unknown => (result.options as Record<string, unknown>)[name];
/** a:b is b:a. */
export const unordered = (name: string): string => name.split(':').sort().join(':');

export function missingFrom(names: string[], others: string[]): string[] {
  const known = new Set(others.map(unordered));
  return names.filter((name) => !known.has(unordered(name)));
}

function sameCorrelation(a: Moments, b: Moments): boolean {
  return Math.abs(a.correlation - b.correlation) <= ROUNDING;
}

function sameButForMean(a: Moments, b: Moments): boolean {
  return Math.abs(a.sd - b.sd) <= ROUNDING * a.sd && sameCorrelation(a, b);
}

function same(a: Moments, b: Moments): boolean {
  return sameButForMean(a, b) && Math.abs(a.mean - b.mean) <= ROUNDING * (a.sd + Math.abs(a.mean));
}

function requireSameValues(first: MixedResult, a: Fingerprint, second: MixedResult, b: Fingerprint): void {
  const differ = (what: string): MultisiteError =>
    refuse(`The fits differ in ${what}, so their likelihoods cannot be compared. Fit both to the same data.`);
  if (!same(a.outcome, b.outcome)) throw differ('the values of the outcome');
  const shared = (own: object, other: object): string[] => Object.keys(own).filter((name) => Object.hasOwn(other, name));
  // scale() and poly() learn from rows that may then be dropped, which changes their columns but not the model.
  const relearnt = shared(first.coding.constants, second.coding.constants).filter(
    (call) => String(first.coding.constants[call]) !== String(second.coding.constants[call]),
  );
  // Only the restricted likelihood depends on a column's units.
  const agrees = (name: string): boolean =>
    setting(first, 'method') === 'reml' && Object.hasOwn(first.coefficients, name)
      ? sameButForMean(a.columns[name], b.columns[name])
      : sameCorrelation(a.columns[name], b.columns[name]) || relearnt.some((call) => name.includes(call));
  const changed = [
    ...shared(a.columns, b.columns).filter((name) => !agrees(name)),
    ...shared(a.groups, b.groups).filter((name) => Math.abs(a.groups[name] - b.groups[name]) > ROUNDING),
  ];
  if (changed.length > 0) throw differ(`${quoteList([...new Set(changed)])}, or in which rows have which outcomes`);
  if (!same(a.weights, b.weights)) throw differ('the values of their weights');
  if (!same(a.trials, b.trials)) throw differ('their numbers of trials');
}

export function requireComparable(first: MixedResult, second: MixedResult): void {
  if (first.analysis !== second.analysis)
    throw refuse('A linear and a generalized model have likelihoods that cannot be compared.');
  for (const name of ['family', 'method', 'weights', 'nAGQ'])
    if (setting(first, name) !== setting(second, name))
      throw badOption(name, `The two fits differ in "${name}", so their likelihoods cannot be compared. Fit both alike.`);
  const [a, b] = [first, second].map(({ sample, outcome }) => ({ used: sample.used, ...outcome }));
  if (a.used !== b.used)
    throw refuse(
      `The fits use ${a.used} and ${b.used} rows, so their likelihoods cannot be compared. Fit both to the rows that are complete for the larger model.`,
    );
  if (Math.abs(a.squares - b.squares) > 1e-9 * a.squares)
    throw refuse(
      `The fits are of different outcomes or rows (${quoteList([a.name, b.name])}), so their likelihoods cannot be compared.`,
    );
  if (first.fingerprint && second.fingerprint) requireSameValues(first, first.fingerprint, second, second.fingerprint);
}

function offsetsOf({ formula }: MixedResult): Node[] {
  return formula.includes('offset') ? readFormula(formula).offsets : [];
}

/** Whether the expression is a sum of multiples of the columns that have these coefficients. */
function isSpanned(node: Node, names: string[]): boolean {
  const constant = (part: Node): boolean => namesIn(part).length === 0;
  const spanned = (part: Node): boolean => isSpanned(part, names);
  if (constant(node)) return names.includes('intercept');
  if (names.includes(labelOf(node)) || names.includes(`I(${labelOf(node)})`)) return true;
  if (node.kind === 'brackets') return spanned(node.inner);
  if (node.kind === 'sign') return spanned(node.operand);
  if (node.kind === 'call') return node.name === 'I' && spanned(node.args[0]);
  if (node.kind !== 'binary') return false;
  const { operator, left, right } = node;
  if (operator === '+' || operator === '-') return spanned(left) && spanned(right);
  if (operator === '*' && missingFrom([`${labelOf(left)}:${labelOf(right)}`], names).length === 0) return true;
  if (operator === '*' && constant(left)) return spanned(right);
  return (operator === '*' || operator === '/') && constant(right) && spanned(left);
}

/** Offsets may differ only by what the larger model's coefficients can make up, as in a test that one of them is 1. */
export function checkOffsets(small: MixedResult, large: MixedResult): Warning[] {
  const names = Object.keys(large.coefficients);
  const [a, b] = [small.fingerprint?.offset, large.fingerprint?.offset];
  if (a && b && (names.includes('intercept') ? sameButForMean(a, b) : same(a, b))) return [];
  const written = [small, large].map(offsetsOf);
  const [ofSmall, ofLarge] = written.map((nodes) =>
    nodes
      .filter((node) => !isSpanned(node, names))
      .map(labelOf)
      .sort(),
  );
  if (String(ofSmall) === String(ofLarge)) {
    // Where nothing was made up, offsets that are written alike and do not agree have other values.
    if (!(a && b) || written.flat().length > 2 * ofSmall.length) return [];
  } else if (!(a && b) && ofSmall.length > 0 && ofLarge.length > 0) {
    const message = `The fits have different offsets (${quoteList([...ofSmall, ...ofLarge])}). The test holds only if their values are the same. Fit both again to have that checked.`;
    return [{ code: 'NOT_NESTED', message }];
  }
  throw refuse('The fits have different offsets, so neither model contains the other. Give both the same offset.');
}
