import { type Check, type Condition, HARD_CONDITIONS } from '../../../simulate/validation/error-rates';
import { fixed, paragraphs } from '../../../simulate/validation/markdown';
import type { Validator } from '../../../simulate/validation/validator';
import { withSettings } from '../../impacts/validation';
import { mediationMethod } from '../method';
import { HARD_CHECKS, HARD_TRIALS } from './hard-models';

const REPLICATIONS = 800;
const [KIND, FEW, TINY, UNEQUAL, UNEVEN, SKEWED] = HARD_CONDITIONS;

const WIDE: Condition = {
  label: "Mediator's log odds vary by 1.5",
  settings: { ...KIND.settings, sites: 40, mediatorSd: 1.5, indirect: 0.1, indirectVariance: 0 },
};
const RARE: Condition = {
  label: 'Rare outcome (5%)',
  settings: {
    sites: 40,
    siteSize: 40,
    treatedShare: 0.7,
    outcomeRate: 0.05,
    mediatorSd: 0.4,
    directVariance: 0,
    indirectVariance: 0,
  },
};
const SURVEY: Condition = {
  label: 'Weights, 30% nonresponse, by people',
  settings: { sites: 30, siteSize: 60, sizeVariation: 0.6, nonresponse: 0.3, designWeights: true },
  analysis: { population: 'people' },
};

const KINDS = Object.entries({
  Categories: { mediatorKind: 'categories' },
  Continuous: { mediatorKind: 'continuous' },
  'Two mediators': { secondIndirect: 0.1 },
  Consecutive: { secondIndirect: 0.1, consecutive: true },
}).flatMap(([label, settings]): Condition[] => [
  { label: `${label}, 30 sites of 60`, settings: { ...settings, sites: 30, siteSize: 60 } },
  { label: `${label}, 40 sites of 10`, settings: { ...settings, sites: 40, siteSize: 10 } },
]);

const BASE = { everyFigure: true, indirect: 0.16, indirectVariance: 0.15 ** 2, correlation: 0.5, mediatorSd: 0.5 };
const PLACEBO = { ...BASE, placebo: true, indirectVariance: 0, mediatorSd: 1 };

/** A condition's own settings prevail. */
const under = (base: object, conditions: Condition[]): Condition[] =>
  conditions.map((each) => ({ ...each, settings: { ...base, ...each.settings } }));

const THIN = { warnings: ['BORROWED_SLOPES', 'LOOSE_SLOPES', 'FEW_DEGREES'] };
const test = (quantity: string, label: string): Check => ({ quantity, label, kind: 'test' });
const interval = (quantity: string, label: string, more: Partial<Check> = {}): Check => ({
  quantity,
  label,
  kind: 'interval',
  ...more,
});

const TESTS = [
  test('direct', '`direct`'),
  test('indirect', '`indirect`'),
  test('interaction', '`interaction`'),
  test('directLessIndirect', 'Direct less indirect'),
  test('directVariance', 'Direct variation'),
  test('indirectVariance', 'Indirect variation'),
  test('interactionVariance', 'Interaction variation'),
];

const INTERVALS = [
  interval('direct', '`direct`'),
  interval('indirect', '`indirect`', { warnings: ['FEW_SITES'], distrust: 'If the covariates miss a confounder' }),
  interval('shareMediated', 'Share'),
  interval('directVariance', 'Direct SD', THIN),
  interval('indirectVariance', 'Indirect SD', THIN),
  interval('correlation', 'Correlation', { ...THIN, distrust: 'If true effects are far from normal' }),
  interval('siteDirect', "Site's direct", { kind: 'siteInterval', ...THIN }),
  interval('siteIndirect', "Site's indirect", {
    kind: 'siteInterval',
    warnings: [...THIN.warnings, 'POOR_OVERLAP'],
    distrust: 'Where the mediator is very rare or nearly universal',
  }),
];

const UNSAFE = { warnings: ['UNSAFE_VARIANCE'], distrust: 'Use the augmented estimator' };

/** Each table's title, conditions and checks. */
const TABLES = {
  placebo: ['With nobody treated', under(PLACEBO, [...HARD_CONDITIONS, WIDE, RARE, SURVEY, ...KINDS]), TESTS],
  effects: ['With effects that vary', under(BASE, [...HARD_CONDITIONS, WIDE, RARE, SURVEY, ...KINDS]), INTERVALS],
  constant: [
    'With one indirect effect at every site, and in two subgroups',
    under({ ...BASE, indirectVariance: 0, subgroupGap: 0.2 }, [KIND, FEW, UNEQUAL, UNEVEN, SKEWED]),
    [
      test('indirectVariance', 'Indirect variation'),
      interval('controlMeanCorrelation', 'Control mean with total'),
      interval('subgroupIndirect', "Subgroup's indirect"),
      interval('directGap', 'Direct gap'),
      { ...test('indirectGap', 'Indirect gap'), distrust: 'When many are tried' },
    ],
  ],
  parts: [
    'The parts of two mediators',
    under(BASE, KINDS.slice(4)),
    [
      interval('secondGivenTreated', '`secondGivenTreated`'),
      test('mediatorInteraction', '`mediatorInteraction`'),
      interval('throughFirst', '`throughFirst`'),
      interval('throughSecondAlone', '`throughSecondAlone`'),
      test('throughSecondAloneVariance', '`throughSecondAlone` variation'),
    ],
  ],
} satisfies Record<string, [string, Condition[], Check[]]>;

/** The share of trials of 60 sites of 60 in which an SD of 0.15 about an indirect effect of 0.16 is found. */
async function power(validator: Validator): Promise<string> {
  const { scenarios } = await validator.study(mediationMethod, REPLICATIONS, {
    ...BASE,
    ...KIND.settings,
    mediatorSd: [0.1, 0.5],
  });
  const [alike, unlike] = scenarios.map(({ quantities }) => fixed(100 * Number(quantities.indirectVariance.rejection?.value), 0));
  return `With 60 sites of 60 the test finds that variation in the indirect effect in ${unlike}% of trials, and in ${alike}% if the mediator's log odds vary by only 0.1.`;
}

export async function augmentedSection(validator: Validator): Promise<string> {
  const tables: string[] = [];
  for (const [title, conditions, checks] of Object.values(TABLES))
    tables.push(`### ${title}`, await validator.errorRates('`mediation`', mediationMethod, REPLICATIONS, conditions, checks));
  const weighting = await validator.errorRates(
    '`mediation`, weighting alone',
    mediationMethod,
    REPLICATIONS / 4,
    withSettings(under(PLACEBO, [KIND, FEW, TINY]), {}, { permutations: 19 }),
    [
      { ...test('weightedIndirect', '`indirect`'), ...UNSAFE },
      { ...test('weightedDirectVariance', 'Direct variation'), ...UNSAFE },
      { ...test('weightedIndirectVariance', 'Indirect variation'), ...UNSAFE },
    ],
  );
  return paragraphs(
    '## Mediation: the augmented estimator',
    "The mediator's log odds have an SD of 0.5 between sites, or of 1 where nobody is treated. Effects that vary are 0.19 (direct, SD 0.24) and 0.16 (indirect, SD 0.15), with a correlation of 0.5; the indirect one is constant where the outcome is rare or the log odds vary by 1.5.",
    ...tables,
    await power(validator),
    '### Where a straight outcome model is wrong',
    "Unless stated, sites have about 60 people if there are 40, and 20 if there are 100. A covariate's slopes are those on the mediator and on the outcome.",
    await validator.ownErrorRates('`mediation`', REPLICATIONS, HARD_TRIALS, HARD_CHECKS),
    '### Weighting alone, with nobody treated',
    weighting,
    FINDINGS,
  );
}

const FINDINGS = `- Weighting alone finds variation in an indirect effect that does not exist. The augmented tests hold their level, and that of
  the interaction's variation is conservative.
- With a handful of people an arm, intervals for SDs and for single sites are too wide, and say little.
- Where the mediator is very rare or nearly universal, a site's own indirect interval is too short.
- The rows marked uncured follow failures that outside audits found, and most such results carry no warning: see [the outcome model](methods/mediation.md#the-outcome-model).`;
