// Trials for the validation page in which a unit's size or weight goes with its outcome, or one arm has few clusters.
import type { Random } from '../../kernels/random';
import { times } from '../../math/arrays';
import { logistic } from '../../simulate/generator';
import type { Check } from '../../simulate/validation/error-rates';
import { covers, type OwnTrial } from '../../simulate/validation/own-trials';
import { type ImpactsOptions, impacts } from './impacts';

type Row = Record<string, number | null>;

interface UnequalDesign {
  label: string;
  sites: number;
  options: Partial<ImpactsOptions>;
  /** One site's people, with no impact. A `unit` is unique within it. */
  draw(random: Random): Row[];
}

/** Larger ones score higher. */
function clusters(count: number, treated: number): UnequalDesign['draw'] {
  return (random) =>
    times(count, (unit) => {
      const logSize = random.normal();
      const level = 0.3 * logSize + 0.2 * random.normal();
      const size = Math.max(3, Math.round(20 * Math.exp(0.6 * logSize)));
      return times(size, () => ({ unit, arm: Number(unit < treated), y: level + random.normal() }));
    }).flat();
}

/** Three in ten weigh five times the rest, and score an SD higher. */
function weighted(treated: number, ofTreated: (random: Random) => number = () => 1): UnequalDesign['draw'] {
  return (random) => {
    const multiple = ofTreated(random);
    return times(20, (k) => {
      const [arm, heavy] = [Number(k < treated), Number(random.uniform() < 0.3)];
      return { arm, w: (1 + 4 * heavy) * (arm ? multiple : 1), y: heavy + random.normal() };
    });
  };
}

function groupsOfTreated(groups: number): UnequalDesign['draw'] {
  return (random) => [
    ...times(groups, (unit) => {
      const level = 0.5 * random.normal();
      return times(8, () => ({ unit, arm: 1, y: level + random.normal() }));
    }).flat(),
    ...times(8 * groups, () => ({ unit: null, arm: 0, y: random.normal() })),
  ];
}

function opposedResponse(random: Random): Row[] {
  return times(24, (k) => {
    const [arm, x] = [k % 2, random.normal()];
    return { arm, x, y: random.uniform() < logistic(1 + (arm ? 0.9 : -0.6) * x) ? 0.8 * x + random.normal() : null };
  });
}

const [BY_CLUSTER, BY_WEIGHT] = [{ cluster: 'unit' }, { weights: 'w' }];

const DESIGNS: UnequalDesign[] = [
  { label: 'Larger clusters score higher, 1 in 5 treated', sites: 40, options: BY_CLUSTER, draw: clusters(5, 1) },
  { label: 'The same, 2 in 8 treated', sites: 30, options: BY_CLUSTER, draw: clusters(8, 2) },
  { label: 'Weights go with the outcome, 10 in 20 treated', sites: 60, options: BY_WEIGHT, draw: weighted(10) },
  { label: 'The same, 4 in 20 treated', sites: 60, options: BY_WEIGHT, draw: weighted(4) },
  { label: 'The same, and the treated weigh 4 times as much', sites: 60, options: BY_WEIGHT, draw: weighted(4, () => 4) },
  {
    label: 'The same, with a multiple that varies by site',
    sites: 60,
    options: BY_WEIGHT,
    draw: weighted(4, (random) => 1 + random.below(5)),
  },
  { label: 'The arms respond oppositely', sites: 100, options: { responseCovariates: ['x'] }, draw: opposedResponse },
  { label: '8 groups of the treated, and no sites', sites: 1, options: { ...BY_CLUSTER, site: null }, draw: groupsOfTreated(8) },
  { label: '3 groups of the treated in each of 10 sites', sites: 10, options: BY_CLUSTER, draw: groupsOfTreated(3) },
  {
    label: '3 treated among 100 in each of 3 sites, by people',
    sites: 3,
    options: { population: 'people' },
    draw: (random) => times(100, (k) => ({ arm: Number(k < 3), y: random.normal() })),
  },
];

const warnings = ['WEIGHTS_FOLLOW_ARM'];

export const UNEQUAL_CHECKS: Check[] = [
  { quantity: 'average', label: '`average`, with unequal units,', kind: 'interval', warnings },
  { quantity: 'inTheseSites', label: '`inTheseSites`, with unequal units,', kind: 'interval', warnings },
  { quantity: 'impactSd', label: 'Variation, with unequal units,', kind: 'test', warnings },
];

export const UNEQUAL_TRIALS = DESIGNS.map(
  ({ label, sites, options, draw }): OwnTrial => ({
    label,
    async run(random) {
      const rows = times(sites, (site) =>
        draw(random).map(({ unit, ...row }) => ({ ...row, site, unit: typeof unit === 'number' ? site + sites * unit : null })),
      ).flat();
      const roles = { site: 'site', treatment: 'arm', outcome: 'y', threads: 1 };
      const { average, inTheseSites, variancePValue, ...result } = await impacts(rows, { ...roles, ...options });
      const varies = variancePValue === null ? null : variancePValue <= 0.05;
      return { results: [covers(average, 0), covers(inTheseSites, 0), varies], warnings: result.warnings };
    },
  }),
);
