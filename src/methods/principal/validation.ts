import { type Check, type Condition, HARD_CONDITIONS } from '../../simulate/validation/error-rates';
import { paragraphs } from '../../simulate/validation/markdown';
import type { Validator } from '../../simulate/validation/validator';
import { principalMethod } from './method';

const DRAWS = 30;

/** A rate of 5% then has a Monte Carlo error of half a point, which tells it from 7%. */
const REPLICATIONS = 2000;

const CONDITIONS: Condition[] = [
  ...HARD_CONDITIONS,
  { label: '20 sites of 400', settings: { sites: 20, siteSize: 400 } },
  { label: 'A 5% outcome', settings: { siteSize: 100, prevalence: 0.05 } },
  { label: '30% comply', settings: { sites: 60, siteSize: 40, compliance: 0.3 } },
  { label: 'Shares barely vary', settings: { siteSize: 60, shareSd: 0.1 } },
  { label: 'Over people, sizes 4 to 1,000', settings: { sites: 30, largestSite: 1000 }, analysis: { population: 'people' } },
];

/** The noise in a site's shares and take-up then goes with that in its effect, which is what biases the estimators. */
const BIASING = { advantage: -0.3, selection: 0.3 };
const NO_EFFECT = { ...BIASING, low: 0, high: 0 };

function under(settings: object, conditions: Condition[]): Condition[] {
  return conditions.map((each) => ({ ...each, settings: { ...settings, ...each.settings } }));
}

function strataChecks(kind: Check['kind'], estimator: string): Check[] {
  const corrected = estimator === 'corrected';
  return Object.entries({ low: 'low', high: 'high', 'high - low': 'gap' }).map(([quantity, name]) => ({
    quantity: corrected ? `corrected ${quantity}` : quantity,
    label: `\`${estimator}\` ${name}`,
    kind,
    distrust: corrected ? 'With tiny sites or weak take-up' : 'If the shares are noisy; use `corrected`',
    warnings: ['LOW_RELIABILITY'],
  }));
}

function overallChecks(kind: Check['kind']): Check[] {
  return [
    ...['itt', 'lateRatio'].map((quantity) => ({ quantity, label: `\`${quantity}\``, kind })),
    { quantity: 'late', label: '`late`', kind, distrust: 'If take-up is noisy; use `lateRatio`', warnings: ['BIASED_SITE_MEAN'] },
  ];
}

function checksOf(kind: Check['kind']): Check[] {
  return [...overallChecks(kind), ...strataChecks(kind, 'corrected'), ...strataChecks(kind, 'plugIn')];
}

export async function principalSection(validator: Validator): Promise<string> {
  const rates = (replications: number, conditions: Condition[], checks: Check[]): Promise<string> =>
    validator.errorRates('`principalEffects`', principalMethod, replications, conditions, checks);
  const resampled = [38, 200].map((sites) => ({
    label: `${sites} sites of 40, no effect`,
    settings: { ...NO_EFFECT, sites, siteSize: 40 },
    analysis: { bootstrap: DRAWS },
  }));
  return paragraphs(
    '## Principal effects',
    `The effect is 0.5 on compliers from the "low" alternative and 0.15 on those from the "high" one, or 0 for the tests. The "high" group does worse without the program, and those eager to attend do better. The bootstrap has ${DRAWS} draws.`,
    await rates(REPLICATIONS, under(BIASING, CONDITIONS), checksOf('interval')),
    await rates(REPLICATIONS, under(NO_EFFECT, CONDITIONS), checksOf('test')),
    await rates(150, resampled, [...strataChecks('interval', 'bootstrap'), ...strataChecks('test', 'bootstrap')]),
    FINDINGS,
  );
}

const FINDINGS = `- \`corrected\` covers about 90% where the shares are nearly all noise, and 92% or more elsewhere. It costs precision, and the
  plug-in estimate is as good when sites are large.
- The bootstrap adds the shares' noise a second time, and its intervals are much too wide.`;
