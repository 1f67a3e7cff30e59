import { Random, streamKey } from '../../kernels/random';
import { quantile } from '../../math/arrays';
import { holds } from '../../models/estimate';
import type { Draw } from '../../simulate/generator';
import { drawTrial } from '../../simulate/simulate';
import type { Measure } from '../../simulate/study/tally';
import { type Check, type Condition, HARD_CONDITIONS } from '../../simulate/validation/error-rates';
import { paragraphs, percent, table } from '../../simulate/validation/markdown';
import type { Validator } from '../../simulate/validation/validator';
import { isTwoValued } from '../impacts/effect-size';
import { impactsGenerator } from '../impacts/generator';
import type { ImpactsOptions } from '../impacts/impacts';
import { evaluation } from './evaluation';
import { hasOpposedGaps } from './opposed-gaps';

const REPLICATIONS = 1000;

const CONDITIONS: Condition[] = [
  ...HARD_CONDITIONS,
  { label: 'A 20% outcome', settings: { prevalence: 0.2, average: 0, impactSd: 0 } },
  { label: 'Blocks and weights, over people', settings: { cohorts: 3, designWeights: true }, analysis: { population: 'people' } },
  { label: '8 sites, `fixed`', settings: { sites: 8, impactSd: 0 }, analysis: { model: 'fixed' } },
  { label: '40 clusters', settings: { sites: 1, clusters: 40, siteSize: 20 } },
  { label: '20 sites of 6 clusters', settings: { sites: 20, clusters: 6, siteSize: 15 } },
  { label: '30 pairs of clusters', settings: { sites: 30, clusters: 2, siteSize: 20 } },
];

/** Loses 15% of people and 10% of clusters at random. In the `worst` case the controls who do best are lost too. */
function withLosses({ data, siteTruth }: Draw<ImpactsOptions>, worst: boolean, random: Random): Record<string, Float64Array> {
  const columns = data as Record<string, Float64Array>;
  const { y, site, treated, cluster } = columns;
  const twoValued = isTwoValued(y);
  const untreated = y.map((value, i) => value - (twoValued ? 0 : treated[i] * siteTruth.impact[site[i] - 1]));
  const top = quantile(untreated.toSorted(), 0.9);
  const doesBest = (i: number): boolean => untreated[i] >= top && (!twoValued || random.uniform() < 0.5);
  const gone = new Set([...new Set(cluster ?? [])].filter(() => random.uniform() < 0.1));
  const lost = (i: number): boolean => random.uniform() < 0.15 || gone.has(cluster?.[i]) || (worst && !treated[i] && doesBest(i));
  return { ...columns, y: y.map((value, i) => (lost(i) ? Number.NaN : value)) };
}

/** How often the interval of Lee's bounds holds the impact, and how often gaps within sites are said to cancel. */
export async function attritionRates(
  { settings, analysis }: Omit<Condition, 'label'>,
  worst: boolean,
  replications: number,
): Promise<{ covered: Measure; warned: Measure }> {
  let [covered, warned] = [0, 0];
  for (let replication = 0; replication < replications; replication++) {
    const trial = drawTrial(impactsGenerator, { ...settings, seed: replication + 1 });
    const { outcome, covariates: _, ...design } = trial.options;
    const data = withLosses(trial, worst, new Random(streamKey(1, 'validate attrition'), replication));
    const [row] = (await evaluation(data, { ...design, ...analysis, outcomes: [outcome], threads: 1 })).attrition;
    covered += Number(row.leeInterval !== null && holds(row.leeInterval, trial.truth.average));
    warned += Number(hasOpposedGaps(row));
  }
  const rate = (count: number): Measure => ({
    value: count / replications,
    mcError: Math.sqrt(count * (1 - count / replications)) / replications,
  });
  return { covered: rate(covered), warned: rate(warned) };
}

export async function attritionSection(validator: Validator): Promise<string> {
  const replications = validator.replications(REPLICATIONS);
  const check: Check = { quantity: 'average', label: "Lee's bounds", kind: 'interval' };
  const rows: string[][] = [];
  for (const { label, ...condition } of CONDITIONS) {
    const rates = (worst: boolean): ReturnType<typeof attritionRates> =>
      validator.cached({ design: 'attrition', ...condition, worst, replications }, () =>
        attritionRates(condition, worst, replications),
      );
    const both = [await rates(false), await rates(true)];
    for (const { covered } of both)
      validator.rates.push({ subject: '`evaluation`', check, condition: label, measure: covered, warned: false });
    rows.push([label, ...both.map(({ covered }) => percent(covered)), ...both.map(({ warned }) => percent(warned))]);
  }
  return paragraphs(
    '## Attrition',
    'Trials of the `impacts` design lose 15% of people, and 10% of any clusters, at random. In the worst case they also lose the tenth of the controls who do best, which puts the true impact at or near the lower bound. No site loses more of the treated but by chance, so every `OPPOSED_ATTRITION` is a false alarm.',
    table(
      [
        `${replications} trials each`,
        '`leeInterval` covers, at random, %',
        'Worst case, %',
        'False alarms, at random, %',
        'Worst case, %',
      ],
      rows,
    ),
    'The interval is built for the worst case, and so covers more often than it claims when losses are at random.',
  );
}
