// Trials in which a straight outcome model, with slopes common to all sites, is wrong.
import { Random, streamKey } from '../../../kernels/random';
import { sumOver, tabulate, times } from '../../../math/arrays';
import { logistic } from '../../../simulate/generator';
import type { Check } from '../../../simulate/validation/error-rates';
import { covers, type OwnTrial } from '../../../simulate/validation/own-trials';
import { type MediationOptions, mediation } from '../mediation';

/** All that is drawn is standard normal, but for `chance`, which is uniform, and the two indicators. */
interface Person {
  /** These belong to the site. `tilts` has one for each of the `more` covariates. */
  level: number;
  uptake: number;
  tilt: number;
  tilts: Float64Array;
  x: number;
  z: number;
  marked: number;
  more: Float64Array;
  heavy: number;
  chance: number;
  spread: number;
  error: number;
}

interface HardModel {
  label: string;
  sites: number;
  size: number;
  mediator(person: Person, arm: number): number;
  /** Beyond the site's level, a direct effect of 0.2, a slope of 0.5 on x, and the error. */
  outcome(person: Person, mediator: number, arm: number): number;
  /** One in so many is treated. */
  treatedEvery?: number;
  weighted?: boolean;
  responds?(person: Person, arm: number): number;
  moreCovariates?: number;
}

const [LARGE, SMALL] = [
  { sites: 40, size: 60 },
  { sites: 100, size: 20 },
];
const TRUTH_DRAWS = 400_000;

const takes = (person: Person, logOdds: number): number => Number(person.chance < logistic(0.4 * person.uptake + logOdds));
const usual = (person: Person, arm: number, more = 0): number => takes(person, arm - 0.5 + 0.6 * person.x + more);
const score = ({ uptake, x, spread }: Person, arm: number): number => 0.3 * uptake + 0.6 * arm + 0.5 * x + spread;
const straight = (_: Person, mediator: number): number => 0.5 * mediator;
const tilted = ({ tilts, more }: Person, count = more.length): number => sumOver(count, (k) => tilts[k] * more[k]);
const inBoth = (label: string, model: Pick<HardModel, 'mediator' | 'outcome'>): HardModel[] =>
  [LARGE, SMALL].map((layout) => ({ label: `${label}, ${layout.sites} sites of ${layout.size}`, ...layout, ...model }));

const HARD_MODELS: HardModel[] = [
  { label: 'Quadratic in the mediator', ...SMALL, mediator: score, outcome: (_, m) => 0.4 * m - 0.15 * m * m },
  { label: 'A step in the mediator', ...SMALL, mediator: score, outcome: (_, m) => Number(m > 0.5) },
  {
    label: 'Linear in the log of a skewed mediator',
    ...LARGE,
    mediator: (person, arm) => Math.exp(0.7 * score(person, arm)),
    outcome: (_, m) => 0.6 * Math.log(m),
  },
  {
    label: 'A mediator that is often zero',
    ...LARGE,
    mediator: (person, arm) => usual(person, arm) * Math.exp(0.2 * arm + 0.6 * person.spread),
    outcome: (_, m) => 0.7 * Math.sign(m) + 0.1 * m,
  },
  {
    label: 'Exponential in a covariate',
    ...SMALL,
    mediator: (person, arm) => takes(person, 1.5 * arm - 1 + 1.2 * person.x),
    outcome: ({ x }) => Math.exp(0.7 * x),
  },
  ...inBoth("A covariate's slopes vary together", {
    mediator: (person, arm) => usual(person, arm, 0.5 * person.tilt * person.x),
    outcome: ({ tilt, x }) => 0.4 * tilt * x,
  }),
  ...inBoth('The same, averaging zero', {
    mediator: (person, arm) => usual(person, arm, 1.2 * person.tilt * (person.marked - 0.4)),
    outcome: ({ tilt, marked }) => 0.9 * tilt * (marked - 0.4),
  }),
  ...inBoth('The same, among the treated alone', {
    mediator: (person, arm) => usual(person, arm, 0.7 * arm * person.tilt * person.z),
    outcome: ({ tilt, z }, _, arm) => 0.5 * arm * tilt * z,
  }),
  {
    label: 'The same, for each of 12 covariates',
    ...LARGE,
    moreCovariates: 12,
    mediator: (person, arm) => usual(person, arm, 0.25 * tilted(person)),
    outcome: (person) => 0.15 * tilted(person),
  },
  {
    label: 'Weights go with the outcome, a quarter treated',
    ...SMALL,
    treatedEvery: 4,
    weighted: true,
    mediator: usual,
    outcome: (person, m) => straight(person, m) + 1.2 * person.heavy,
  },
  {
    label: 'The arms respond oppositely',
    ...SMALL,
    mediator: usual,
    outcome: straight,
    responds: ({ tilt, x }, arm) => logistic(1 + 0.3 * tilt + (arm ? 0.9 : -0.6) * x),
  },
  {
    label: 'Uncured: 2 of 8 slopes vary among the treated alone, 80 sites of 24',
    sites: 80,
    size: 24,
    moreCovariates: 5,
    mediator: (person, arm) => score(person, arm) + 0.3 * arm * tilted(person, 2),
    outcome: (person, _, arm) => 0.3 * arm * tilted(person, 2),
  },
  {
    label: 'Uncured: the curve in the mediator varies with the effect on it',
    ...LARGE,
    mediator: (person, arm) => score(person, arm) + 0.4 * arm * person.tilt,
    outcome: ({ tilt }, m) => 0.4 * m + 0.15 * tilt * m * m,
  },
  {
    label: "Uncured: a covariate's product with the arm, and with the mediator, vary together",
    ...LARGE,
    mediator: (person, arm) => score(person, arm) + 0.4 * arm * person.tilt * person.z,
    outcome: ({ tilt, z }, m) => 0.4 * m + 0.3 * tilt * m * z,
  },
];

function drawPeople(count: number, moreCovariates: number, random: Random): Person[] {
  const normals = (): Float64Array => tabulate(moreCovariates, () => random.normal());
  const [level, uptake, tilt] = times(3, () => random.normal());
  const tilts = normals();
  return times(count, () => ({
    level,
    uptake,
    tilt,
    tilts,
    x: random.normal(),
    z: random.normal(),
    marked: Number(random.uniform() < 0.4),
    more: normals(),
    heavy: Number(random.uniform() < 0.3),
    chance: random.uniform(),
    spread: random.normal(),
    error: random.normal(),
  }));
}

/** Y(arm, M(asIn)) */
function outcomeOf(model: HardModel, person: Person, arm: number, asIn: number): number {
  return (
    0.4 * person.level + 0.2 * arm + 0.5 * person.x + model.outcome(person, model.mediator(person, asIn), arm) + person.error
  );
}

/** In the order of `HARD_CHECKS`, by simulation. No model's effects go with the weights. */
function trueEffects(model: HardModel): number[] {
  const random = new Random(streamKey(1, 'validate true effects'), 0);
  const totals = [0, 0, 0];
  for (let draw = 0; draw < TRUTH_DRAWS; draw++) {
    const [person] = drawPeople(1, model.moreCovariates ?? 0, random);
    const y = (arm: number, asIn: number): number => outcomeOf(model, person, arm, asIn);
    totals[0] += y(1, 0) - y(0, 0);
    totals[1] += y(1, 1) - y(1, 0);
    totals[2] += y(1, 1) - y(1, 0) - y(0, 1) + y(0, 0);
  }
  return totals.map((total) => total / TRUTH_DRAWS);
}

function drawTrial(model: HardModel, random: Random): { rows: Record<string, number | null>[]; options: MediationOptions } {
  const { sites, size, treatedEvery = 2, moreCovariates = 0, responds } = model;
  const more = times(moreCovariates, (k) => `more${k + 1}`);
  const rows = times(sites, (site) => {
    const count = Math.max(4 * treatedEvery, Math.round(size * Math.exp(0.3 * random.normal())));
    return drawPeople(count, moreCovariates, random).map((person, k) => {
      const arm = Number(k % treatedEvery === 0);
      const seen = !responds || random.uniform() < responds(person, arm);
      const [m, y] = seen ? [model.mediator(person, arm), outcomeOf(model, person, arm, arm)] : [null, null];
      const row: Record<string, number | null> = {
        site,
        arm,
        m,
        y,
        x: person.x,
        z: person.z,
        marked: person.marked,
        w: 1 + 4 * person.heavy,
      };
      for (const [c, name] of more.entries()) row[name] = person.more[c];
      return row;
    });
  }).flat();
  const covariates = ['x', 'z', 'marked', ...more];
  const roles = { site: 'site', treatment: 'arm', mediator: 'm', outcome: 'y', covariates };
  const design = { weights: model.weighted ? 'w' : null, responseCovariates: responds ? covariates : null };
  return { rows, options: { ...roles, ...design, mediatorKind: 'continuous', permutations: 0, threads: 1 } };
}

const EFFECTS = ['direct', 'indirect', 'interaction'] as const;

export const HARD_CHECKS = EFFECTS.map(
  (quantity): Check => ({
    quantity,
    label: `\`${quantity}\`, in a hard model,`,
    kind: 'interval',
    warnings: ['VARYING_SLOPES'],
    distrust: 'If slopes vary by site in more ways than small sites can show',
  }),
);

export const HARD_TRIALS = HARD_MODELS.map((model): OwnTrial => {
  let truths: number[] | undefined;
  return {
    label: model.label,
    async run(random) {
      truths ??= trueEffects(model);
      const { rows, options } = drawTrial(model, random);
      const { augmented, warnings } = await mediation(rows, options);
      const effects = augmented.effects as Record<(typeof EFFECTS)[number], Parameters<typeof covers>[0]>;
      return { results: truths.map((truth, k) => covers(effects[EFFECTS[k]], truth)), warnings };
    },
  };
});
