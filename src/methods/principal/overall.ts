// What randomization alone gives: the effect of the offer, and of the program on all compliers. Every site counts in `itt`
// and `lateRatio`, since leaving out those whose take-up came out low would bias both.

import { mean, pick, sum, sumOver } from '../../math/arrays';
import { closed, type Estimate, estimator } from '../../models/estimate';
import { averageSites, type SiteAverage } from '../../models/pooling';
import { ratioOfAverages } from '../../models/ratio';
import { correctRatios } from '../../models/ratio-bias';

interface Arm {
  weight: number;
  outcome: number;
  /** The share who attend each value of the take-up column. */
  attending: Map<number, number>;
  /** The sampling variance of the share in the program, and its covariance with the mean outcome. */
  takeUpVariance: number;
  covariance: number;
}

export interface SiteTakeUp {
  control: Arm;
  treated: Arm;
  itt: number;
  compliers: number;
}

export interface People {
  outcomes: Float64Array;
  weights: Float64Array;
  codes: Int32Array;
  program: number;
}

function summarizeArm({ outcomes, weights, codes, program }: People, rows: Int32Array): Arm {
  const totals = new Map<number, number>();
  let [weight, total] = [0, 0];
  for (const row of rows) {
    weight += weights[row];
    total += weights[row] * outcomes[row];
    totals.set(codes[row], (totals.get(codes[row]) ?? 0) + weights[row]);
  }
  const attending = new Map([...totals].map(([code, own]) => [code, own / weight]));
  const [outcome, takeUp] = [total / weight, attending.get(program) ?? 0];
  let [takeUpVariance, covariance] = [0, 0];
  for (const row of rows) {
    const departure = Number(codes[row] === program) - takeUp;
    const scaled = ((weights[row] / weight) ** 2 * departure * rows.length) / (rows.length - 1);
    takeUpVariance += scaled * departure;
    covariance += scaled * (outcomes[row] - outcome);
  }
  return { weight, outcome, attending, takeUpVariance, covariance };
}

export function summarizeTakeUp(people: People, controlRows: Int32Array, treatedRows: Int32Array): SiteTakeUp {
  const [control, treated] = [summarizeArm(people, controlRows), summarizeArm(people, treatedRows)];
  const compliers = (treated.attending.get(people.program) ?? 0) - (control.attending.get(people.program) ?? 0);
  return { control, treated, itt: treated.outcome - control.outcome, compliers };
}

export function hasCompliers({ compliers }: SiteTakeUp): boolean {
  return compliers > 1e-11;
}

/** Every site, with compliers or not. */
export interface EverySite {
  /** With the weights as given. */
  own: SiteTakeUp[];
  /** For averaging, rid of the bias of weighted means as in `impacts`. */
  sites: SiteTakeUp[];
  siteWeights: number[];
}

/** `arms` has the rows of each site's controls, and then of its treated. */
export function summarizeEverySite(people: People, arms: Int32Array[], byPeople: boolean): EverySite {
  const summarize = (weights: Float64Array): SiteTakeUp[] =>
    Array.from({ length: arms.length / 2 }, (_, j) => summarizeTakeUp({ ...people, weights }, arms[2 * j], arms[2 * j + 1]));
  const rows = Int32Array.from(arms.flatMap((own) => [...own]));
  const cells = { codes: Int32Array.from(arms.flatMap((own, cell) => Array.from(own, () => cell))), count: arms.length };
  const given = pick(people.weights, rows);
  const { factors, multipliers } = correctRatios({ cells, clusters: null, weights: given, designWeights: given });
  const corrected = people.weights.slice();
  for (const [i, multiplier] of multipliers?.entries() ?? []) corrected[rows[i]] *= multiplier;
  const own = summarize(people.weights);
  return {
    own,
    sites: multipliers ? summarize(corrected) : own,
    siteWeights: own.map(({ control, treated }, j) => factors[j] * (byPeople ? control.weight + treated.weight : 1)),
  };
}

export interface Overall {
  itt: Estimate;
  lateRatio: Estimate;
  late: Estimate;
  lateAs: 'meanOfSites' | 'ratio';
  /** Whether the offer clearly raised take-up in these sites. */
  identified: boolean;
  /** Whether noise in the sites' take-up biases `late`. */
  lateBiased: boolean;
}

/** In standard errors. A bias of this size takes a 95% interval's coverage to 93%. */
const TOLERABLE_BIAS = 0.4;

/** The mean of the sites' own complier effects. Noise in their denominators biases it, as does leaving out sites that have none. */
function meanOfSites(everySite: SiteTakeUp[]): SiteAverage & { biased: boolean } {
  const sites = everySite.filter(hasCompliers);
  const average = averageSites(
    sites.map(({ itt, compliers }) => itt / compliers),
    sites.map(() => 1),
  );
  const biases = sites.map(({ control, treated, compliers }) => {
    const arms = [control, treated];
    return sumOver(2, (arm) => average.estimate * arms[arm].takeUpVariance - arms[arm].covariance) / compliers ** 2;
  });
  const tolerable = TOLERABLE_BIAS * Math.sqrt(average.variance) + 1e-12 * Math.abs(average.estimate);
  return { ...average, biased: sites.length < everySite.length || !(Math.abs(mean(biases)) <= tolerable) };
}

/** Staiger and Stock's (1997) bound on the first-stage F. */
const WEAK = 10;

export function overallEffects(everySite: EverySite, byPeople: boolean, level: number): Overall {
  const { sites, siteWeights: weights } = everySite;
  const [offer, takeUp] = (['itt', 'compliers'] as const).map((key) =>
    averageSites(
      sites.map((site) => site[key]),
      weights,
    ),
  );
  const noise = sumOver(
    sites.length,
    (j) => weights[j] ** 2 * (sites[j].control.takeUpVariance + sites[j].treated.takeUpVariance),
  );
  const identified = takeUp.estimate * sum(weights) > Math.sqrt(WEAK * noise);
  const estimateOf = ({ estimate, variance, degrees }: SiteAverage): Estimate => estimator(level, degrees)(estimate, variance);
  const own = meanOfSites(everySite.own);
  const ratio = ratioOfAverages(offer, takeUp, level);
  // If take-up cancels exactly there is no ratio, and the sites that have compliers give the only figure there is.
  const estimate = Math.abs(takeUp.estimate) > 1e-11 ? Number(ratio.estimate) : own.estimate;
  const interval = closed(ratio.interval);
  const lateRatio = { ...ratio, estimate, se: ratio.interval && !interval ? null : ratio.se, interval };
  const shared = { itt: estimateOf(offer), lateRatio, identified };
  // Weighted by their compliers, the sites' own effects average to the ratio.
  return byPeople
    ? { ...shared, late: structuredClone(lateRatio), lateAs: 'ratio', lateBiased: false }
    : { ...shared, late: estimateOf(own), lateAs: 'meanOfSites', lateBiased: own.biased };
}
