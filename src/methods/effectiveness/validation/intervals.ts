import { times } from '../../../math/arrays';
import { Moments } from '../../../simulate/study/tally';
import type { Check } from '../../../simulate/validation/error-rates';
import { amount, fixed, paragraphs, percent, table } from '../../../simulate/validation/markdown';
import type { Validator } from '../../../simulate/validation/validator';
import { effectivenessMethod } from '../method';
import { conditionsWith } from './conditions';
import { leavesTier } from './tipping';

const DRAWS = 79;

const AVERAGES: Check[] = [
  { quantity: 'populationAverage', label: '`populationAverage`', kind: 'interval' },
  {
    quantity: 'givenConditions',
    label: "`average`, in these sites' conditions,",
    kind: 'interval',
    distrust: 'For a population of sites, or with small or unequal sites',
    warnings: ['SHORT_INTERVAL'],
  },
  { quantity: 'controlSlope', label: 'A control coefficient', kind: 'interval' },
  { quantity: 'impactSlope', label: 'An impact coefficient', kind: 'interval' },
];

const SITES: Check = {
  quantity: 'siteIntervals',
  label: "A site's",
  kind: 'siteInterval',
  distrust: 'If a local condition helps only the treated',
  warnings: ['FEW_SITES', 'BOUNDARY_VARIANCE'],
};

const PRACTICE = { quantity: 'practice', label: 'A practice', warnings: ['FEW_SITES', 'UNCLEAR_SPREAD'] };

/** In scenario 2 the hidden condition's effect has this SD. */
const HIDDEN_SD = 0.16;

const SCENARIOS = [
  ...[0.1, 0.35].map((lreSd) => ({ scenario: 1, confounding: -0.8, lreSd })),
  { scenario: 1, confounding: 0.6, lreSd: 0.1 },
  ...[0.1, 0.35].map((lreSd) => ({ scenario: 2, confounding: -0.8, lreSd })),
];

async function scenariosTable(validator: Validator): Promise<string> {
  const rows: (string | number)[][] = [];
  for (const settings of SCENARIOS) {
    const hiddenShare = settings.scenario === 2 ? HIDDEN_SD ** 2 / (HIDDEN_SD ** 2 + settings.lreSd ** 2) : null;
    const analysis = { bootstrap: DRAWS, hiddenShare };
    const [{ sites, quantities }] = (await validator.study(effectivenessMethod, 100, { ...settings, analysis })).scenarios;
    rows.push([
      ...Object.values(settings),
      percent(sites?.coverage),
      percent(quantities.ifHidden?.coverage),
      sites?.severe && sites.moderate ? fixed(100 * (sites.severe.value + sites.moderate.value), 1) : 'n/a',
      percent(sites?.claimed),
      amount(quantities.lreSd.bias),
      percent(quantities.average.coverage),
    ]);
  }
  const measures = ['Sites covered, %', 'With `hiddenShare`, %', 'In a wrong tier, %', 'Claimed, %', 'Bias of `lreSd`'];
  return table(['Scenario', 'Confounding', 'True SD', ...measures, "`average` covers the population's, %"], rows);
}

const MULTIPLES = [0.8, 1.25, 1.5];

async function tippingTable(validator: Validator): Promise<string> {
  const total = validator.replications(40);
  const rows: string[][] = [];
  for (const settings of [{ sites: 60 }, { sites: 20 }, { sites: 40, takeUp: 0.6 }]) {
    const shares = await validator.cached({ tipping: settings, total }, async () => {
      const tallies = times(MULTIPLES.length, () => new Moments());
      for (let replication = 1; replication <= total; replication++) {
        const left = await leavesTier({ ...settings, lreSd: 0.35, replication }, 3, MULTIPLES, validator.control.backend);
        for (const [k, moved] of left?.entries() ?? []) tallies[k].add(Number(moved));
      }
      return tallies.map((tally) => tally.average());
    });
    rows.push([`${settings.sites} sites${settings.takeUp ? ', with `takeUp`' : ''}`, ...shares.map(percent)]);
  }
  return table(
    ['The third site leaves its tier, %', ...MULTIPLES.map((multiple) => `At ${multiple} times its tipping point`)],
    rows,
  );
}

export async function intervalsSection(validator: Validator): Promise<string> {
  const rates = (replications: number, settings: object, bootstrap: number, checks: Check[]): Promise<string> =>
    validator.errorRates('`effectiveness`', effectivenessMethod, replications, conditionsWith(settings, { bootstrap }), checks);
  return paragraphs(
    '## Effectiveness: tests and intervals',
    'The true SD of effectiveness is 0.2. The test of an average or a coefficient rejects a true value exactly when its interval misses.',
    await rates(600, {}, 0, AVERAGES),
    `The paper gives no intervals for sites. These come from ${DRAWS} bootstrap draws.`,
    await rates(150, {}, DRAWS, [SITES]),
    'With no differences in effectiveness, and no effect of the context on the impact:',
    await rates(400, { lreSd: 0, confounding: 0 }, 2, [{ quantity: 'variation', label: '`variationPValue`', kind: 'test' }]),
    'Below are 100 trials of 100 sites. "Claimed" is the share of sites in a wrong tier according to the tier probabilities. In scenario 2 a condition helps only the treated, and `hiddenShare` is given its true value.',
    await scenariosTable(validator),
    await tippingTable(validator),
    "A practice has a correlation of 0.5 with the sites' context. With effectiveness it has none, and then 0.5.",
    await rates(200, { practice: 0 }, 0, [{ ...PRACTICE, kind: 'test' }]),
    await rates(200, { practice: 0.5 }, 0, [{ ...PRACTICE, kind: 'interval' }]),
    '### What the full run shows',
    FINDINGS,
  );
}

const FINDINGS = `- \`average\` covers a population's average as little as 71% of the time, and misses even its own target too often in small or
  unequal sites. Most of those results warn.
- Where the assumption holds, the sites' intervals cover at least 92%, and the tier probabilities predict how many sites are misplaced.
- Where it fails they cover 88% to 92%, and the data gives no sign of it. The true \`hiddenShare\` restores 95%.
- A small \`lreSd\` is underestimated, by half when the controls' outcomes predict the impact positively.
- A tipping point errs on the low side, most with few sites, because refitting absorbs part of the change.
- A practice's interval is too wide, and its test weak, when small sites measure their context poorly.`;
