import { mean, times } from '../../../math/arrays';
import { type DrawOptions, drawTrial } from '../../../simulate/simulate';
import { Moments } from '../../../simulate/study/tally';
import type { Check, Condition } from '../../../simulate/validation/error-rates';
import { paragraphs, percent, table } from '../../../simulate/validation/markdown';
import type { Validator } from '../../../simulate/validation/validator';
import { effectiveness } from '../effectiveness';
import { effectivenessGenerator } from '../generator';
import { effectivenessMethod } from '../method';
import { ranksOf, tiersOf } from '../tiers';
import { conditionsWith } from './conditions';

const USUAL = { sites: 40, siteSize: 60, takeUp: 0.6, lreSd: 0.3, average: 0.5 };

const OTHERS: Condition[] = [
  { label: 'Take-up from 3% to 97%', settings: { takeUp: 0.5, takeUpSd: 2 } },
  { label: 'Take-up of 15%', settings: { takeUp: 0.15 } },
  { label: 'Some controls take part', settings: { takeUp: 0.8, crossover: 0.3 } },
];

/** Its rates are near the aim, so it gets more trials. */
const LINKED: Condition = {
  label: 'Better sites have more take-up',
  settings: { ...USUAL, takeUpLink: 0.5 },
  analysis: { bootstrap: 0 },
};

const warnings = ['FEW_SITES', 'WEAK_TAKE_UP'];

const CHECKS: Check[] = [
  { quantity: 'takingPart', label: '`takingPart.average`', kind: 'interval', warnings },
  { quantity: 'takeUp', label: '`takingPart.takeUp`', kind: 'interval', warnings },
  { quantity: 'siteIntervals', label: "A site's", kind: 'siteInterval', warnings: [...warnings, 'UNCLEAR_SPREAD'] },
  { quantity: 'lowTakeUp', label: "A low take-up site's", kind: 'siteInterval', warnings: [...warnings, 'UNCLEAR_SPREAD'] },
];

/** Of the quarter of sites with least take-up, the share in the bottom tier: truly, by assignment, and by taking part. */
export async function lowTakeUpAtBottom(
  settings: DrawOptions<typeof effectivenessGenerator.options>,
  run: object = {},
): Promise<number[]> {
  const { data, options, siteTruth } = drawTrial(effectivenessGenerator, settings);
  const { sites, options: used } = await effectiveness(data, { ...options, bootstrap: 0, ...run });
  const [lre, gaps] = [siteTruth.lre, siteTruth.takeUp].map((each) =>
    Float64Array.from(sites, ({ site }) => each[Number(site) - 1]),
  );
  const low = gaps.toSorted()[sites.length >> 2];
  const rankings = [
    ranksOf(lre),
    Float64Array.from(sites, ({ takeUp }) => takeUp?.assignedRank ?? 0),
    Float64Array.from(sites, ({ rank }) => rank),
  ];
  return rankings.map((ranks) =>
    mean(
      tiersOf(ranks, used.tiers)
        .filter((_, site) => gaps[site] < low)
        .map((tier) => Number(tier === used.tiers.length)),
    ),
  );
}

async function fairnessTable(validator: Validator): Promise<string> {
  const total = validator.replications(60);
  const rows: (string | number)[][] = [];
  for (const siteSize of [60, 400]) {
    const settings = { ...USUAL, siteSize, average: 1 };
    const shares = await validator.cached({ lowTakeUp: settings, total }, async () => {
      const tallies = times(3, () => new Moments());
      for (let replication = 1; replication <= total; replication++) {
        const found = await lowTakeUpAtBottom({ ...settings, replication }, { backend: validator.control.backend });
        for (const [k, share] of found.entries()) tallies[k].add(share);
      }
      return tallies.map((tally) => tally.average());
    });
    rows.push([siteSize, ...shares.map(percent)]);
  }
  return table(['Site size', 'Truly, %', 'Ranked by assignment, %', 'With `takeUp`, %'], rows);
}

export async function takeUpSection(validator: Validator): Promise<string> {
  const rates = (replications: number, conditions: Condition[]): Promise<string> =>
    validator.errorRates('`effectiveness` with `takeUp`', effectivenessMethod, replications, conditions, CHECKS);
  return paragraphs(
    '## Effectiveness: among those who took part',
    'Take-up is 60% at the median site, and higher where the controls fare well. Those who take part would have done better anyway. The true SD of effectiveness is 0.3. Low take-up sites are the quarter with least.',
    await rates(200, conditionsWith(USUAL, { bootstrap: 0 }, OTHERS)),
    await rates(600, [LINKED]),
    'How many of the low take-up sites are in the bottom 30%, when taking part raises the outcome by an SD:',
    await fairnessTable(validator),
    '### What the full run shows',
    FINDINGS,
  );
}

const FINDINGS = `- Ranking by assignment puts twice their share of the low take-up sites at the bottom. With \`takeUp\` they gather in the middle.
- The sites' intervals cover least, 93%, when better sites have more take-up, which the ranks ignore on purpose.
- When the trial says little of the SD of effectiveness they can be too wide or too short, and the result then warns.`;
