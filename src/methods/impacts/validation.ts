import { type Check, type Condition, HARD_CONDITIONS } from '../../simulate/validation/error-rates';
import { paragraphs } from '../../simulate/validation/markdown';
import type { Validator } from '../../simulate/validation/validator';
import { impactsMethod } from './method';
import { UNEQUAL_CHECKS, UNEQUAL_TRIALS } from './unequal-trials';

export const RARE: Condition = {
  label: 'Rare outcome (5%), unequal arms',
  settings: { sites: 30, siteSize: 40, treatedShare: 0.7, prevalence: 0.05 },
};

export const DESIGNS: Condition[] = [
  { label: '10 clusters of unequal size', settings: { sites: 1, clusters: 10, siteSize: 30, sizeVariation: 0.8 } },
  { label: '10 pairs of clusters', settings: { sites: 10, clusters: 2, siteSize: 20, sizeVariation: 0.6 } },
  { label: '15 sites of 4 unequal clusters', settings: { sites: 15, clusters: 4, siteSize: 20, sizeVariation: 0.8 } },
  { label: 'Blocks treated at different rates', settings: { sites: 20, siteSize: 30, cohorts: 3 } },
  { label: 'Weights, 30% nonresponse', settings: { sites: 20, nonresponse: 0.3, designWeights: true } },
];

const IMPACT_CONDITIONS: Condition[] = [
  ...HARD_CONDITIONS,
  { label: '10 sites of 3 an arm', settings: { sites: 10, siteSize: 6, sizeVariation: 0 } },
  { label: 'Sizes 4 to 1,000, by people', settings: { sites: 20, largestSite: 1000 }, analysis: { population: 'people' } },
  RARE,
  ...DESIGNS,
];

export function withSettings(conditions: Condition[], settings: object, analysis: object = {}): Condition[] {
  return conditions.map((each) => ({
    label: each.label,
    settings: { ...each.settings, ...settings },
    analysis: { ...each.analysis, ...analysis },
  }));
}

const ROUGH = { warnings: ['RARE_OUTCOME', 'SKEWED_OUTCOME'], distrust: 'With a rare or very skewed outcome in small sites' };

const NULL_CHECKS: Check[] = [
  { quantity: 'average', label: '`average`', kind: 'test', warnings: ['RARE_OUTCOME'] },
  { quantity: 'randomization', label: 'Randomization', kind: 'test' },
  { quantity: 'impactSd', label: 'Variation', kind: 'test', warnings: ['RARE_OUTCOME'] },
  { quantity: 'gap', label: 'Subgroup gap', kind: 'test', distrust: 'When many are tried' },
];

const INTERVAL_CHECKS: Check[] = [
  { quantity: 'average', label: '`average`, `effectSize`', kind: 'interval' },
  {
    quantity: 'inTheseSites',
    label: '`inTheseSites`',
    kind: 'interval',
    warnings: ['RARE_OUTCOME'],
    distrust: 'As a statement about other sites',
  },
  { quantity: 'impactSd', label: 'SD', kind: 'interval', distrust: 'If true impacts are far from normal' },
  { quantity: 'gap', label: 'Subgroup gap', kind: 'interval' },
  { quantity: 'rawSites', label: 'Raw site', kind: 'siteInterval', ...ROUGH },
  { quantity: 'shrunkenSites', label: 'Shrunken site', kind: 'siteInterval', ...ROUGH },
];

const REPLICATIONS = 1000;

export async function impactsSection(validator: Validator): Promise<string> {
  const rates = (title: string, conditions: Condition[], checks: Check[]): Promise<string> =>
    validator.errorRates(title, impactsMethod, REPLICATIONS, conditions, checks);
  const [none, varying] = [
    { average: 0, impactSd: 0 },
    { average: 0.2, impactSd: 0.2 },
  ];
  const some = [...HARD_CONDITIONS.slice(1), RARE, DESIGNS[2]];
  const models: string[] = [];
  for (const model of ['fixed', 'firc', 'rirc']) {
    const checks: Check[] =
      model === 'fixed'
        ? [{ ...INTERVAL_CHECKS[1], label: '`average`' }]
        : [
            { ...INTERVAL_CHECKS[0], label: '`average`', distrust: "If a site's impact goes with its size" },
            { ...INTERVAL_CHECKS[2], distrust: '' },
          ];
    const conditions = some.map((each) => withSettings([each], each === RARE ? none : varying, { model })[0]);
    models.push(`### The \`${model}\` model`, await rates(`\`impacts\`, \`${model}\``, conditions, checks));
  }
  return paragraphs(
    '## Impacts',
    '### With no effect anywhere',
    await rates('`impacts`', withSettings(IMPACT_CONDITIONS, { ...none, gap: 0 }, { permutations: 39 }), NULL_CHECKS),
    'Where a few sites carry most of the weight, or few have a subgroup in both arms, the degrees of freedom are cut and tests reject less often than they might. The randomization test does not.',
    '### With an average of 0.2 and an SD of 0.2 between sites',
    "A yes-or-no outcome has no single true average here, so only its sites' intervals are judged.",
    await rates('`impacts`', withSettings(IMPACT_CONDITIONS, { ...varying, gap: 0 }), INTERVAL_CHECKS),
    "Shrunken sites' intervals cover a little less than 95% in several of these conditions. Raw sites' intervals fall short with a rare outcome, and the result warns of it.",
    '### Unequal clusters and weights',
    "Nothing has any effect. A cluster's size, or a person's weight, goes with the outcome, or only one arm is in groups.",
    await validator.ownErrorRates('`impacts`', REPLICATIONS, UNEQUAL_TRIALS, UNEQUAL_CHECKS),
    'With four in an arm and such weights, the test of variation runs a little high. It runs higher where the weights also follow the arm, which the result warns of if there are sites enough to show it.',
    ...models,
  );
}
