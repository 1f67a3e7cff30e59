import { describe, expect, test } from 'vitest';
import { evaluation } from '../../src';
import { Random } from '../../src/kernels/random';
import { imbensManski } from '../../src/methods/evaluation/lee-interval';
import { attritionRates } from '../../src/methods/evaluation/validation';
import { formatText, renderHtml } from '../../src/report';
import { changed, codes, expectClose } from '../mixed/support';
import { clusteredTrial } from './trials.mjs';

const data = clusteredTrial();
const options = { site: 'site', treatment: 'arm', outcomes: 'y' };
const range = (length) => Array.from({ length }, (_, k) => k);
const prose = (result) => formatText(result).replace(/\s+/g, ' ');

/** `sizeOf` people in each arm of each site, of whom `lostOf` lack the outcome. */
function trialOf(sites, sizeOf, lostOf) {
  const random = new Random(1, 0);
  return range(sites).flatMap((site) =>
    [0, 1].flatMap((arm) =>
      range(sizeOf(site, arm)).map((i) => ({ site, arm, y: i < lostOf(site, arm) ? null : site * (1 + arm) + random.normal() })),
    ),
  );
}

describe("Lee's bounds", () => {
  const weighted = { blocks: 'block', weights: 'weight' };

  test.each([
    {},
    { population: 'people', ...weighted },
    { model: 'fixed' },
    { model: 'fixed', blocks: 'block' },
    { cluster: 'room' },
  ])('meet at the impact with nobody lost: %j', async (more) => {
    const { impacts, attrition } = await evaluation(data, { ...options, ...more });
    const { estimate, interval } = impacts[0].average;
    expectClose(attrition[0].leeBounds, [estimate, estimate], 1e-10);
    if (!more.model) expectClose(attrition[0].leeInterval, interval, 1e-7);
  });

  test.each([{}, { population: 'people' }, { model: 'fixed' }])(
    'meet at it if each site loses as much of both arms: %j',
    async (more) => {
      const rows = trialOf(
        8,
        (site, arm) => 10 * (1 + arm * (site % 3)),
        (site, arm) => site * (1 + arm * (site % 3)),
      );
      const { impacts, attrition } = await evaluation(rows, { ...options, ...more });
      expectClose(attrition[0].leeBounds, Array(2).fill(impacts[0].average.estimate), 1e-10);
    },
  );

  test('leave out a site that was always too small, and people with no weight', async () => {
    const tiny = [0, 1].map((arm) => ({ site: 'tiny', arm, y: 100 * arm, weight: 1 }));
    const rows = [...changed(data, (_, i) => (i % 9 ? {} : { weight: null })), ...tiny];
    const { impacts, attrition } = await evaluation(rows, { ...options, weights: 'weight' });
    expectClose(attrition[0].leeBounds, Array(2).fill(impacts[0].average.estimate), 1e-10);
  });

  test('count the pairs that attrition broke', async () => {
    const rows = range(10).flatMap((site) => [
      { site, arm: 0, y: site < 2 ? null : site % 2 },
      { site, arm: 1, y: site },
    ]);
    const [{ leeBounds }] = (await evaluation(rows, { ...options, minPerArm: 1 })).attrition;
    // The means of 0 to 7 and of 2 to 9, less the controls' half.
    expectClose(leeBounds, [3, 5], 1e-12);
  });

  test('say when nonrespondents have no weight', async () => {
    const rows = changed(data, (_, i) => (i % 9 ? {} : { y: null, weight: null }));
    expect(codes(await evaluation(rows, { ...options, weights: 'weight' }))).toContain('UNWEIGHTED_BOUNDS');
  });

  test('have an interval that is two-sided when they meet and one-sided when far apart', () => {
    const errors = [1, 2].map((se) => ({ se, degrees: 10 }));
    // qt(0.975, 10) and qt(0.95, 10)
    expectClose(imbensManski([0, 0], errors, 0.95), [-2.228138852, 2 * 2.228138852], 1e-8);
    expectClose(imbensManski([0, 1000], errors, 0.95), [-1.812461123, 1000 + 2 * 1.812461123], 1e-8);
  });

  test.each([
    { sites: 20, siteSize: 30 },
    { sites: 1, clusters: 30, siteSize: 15 },
  ])('have an interval that covers in the worst case: %j', async (settings) => {
    const { covered, warned } = await attritionRates({ settings }, true, 200);
    expect(covered.value).toBeGreaterThan(0.92);
    expect(covered.value).toBeLessThan(1);
    expect(warned.value).toBeLessThanOrEqual(0.01);
  });
});

describe('clusters', () => {
  const clustered = { cluster: 'school', treatment: 'arm', outcomes: 'y' };
  // The first 8 schools of each arm have 3 people, and the other 12 have 50.
  const schools = (lost) =>
    [0, 1].flatMap((arm) =>
      range(20).flatMap((k) =>
        range(k < 8 ? 3 : 50).map((i) => ({ school: `${arm} ${k}`, arm, y: lost(arm, k, i) ? null : Math.sin(i + k * k + arm) })),
      ),
    );
  const vanished = schools((arm, k) => arm && k < 8);

  test('that vanish from one arm are high attrition, however few their people', async () => {
    const result = await evaluation(vanished, clustered);
    const [row] = result.attrition;
    expectClose([row.differential, row.clusters.whole.overall, row.clusters.whole.differential], [24 / 624, 0.2, 0.4], 1e-12);
    expect([row.cautious, row.optimistic, row.clusters.within.cautious]).toEqual(['high', 'high', 'low']);
    expect(codes(result)).toContain('HIGH_ATTRITION');
    expect(prose(result)).toMatch(/8 of 20 treated clusters and 0 of 20 control clusters\. The loss of whole clusters is high/);
    expect(prose(result)).not.toContain('That is low');
  });

  test('that remain are judged on their own people', async () => {
    const rows = schools((arm, k, i) => (arm ? k === 19 : k >= 8 && i < 4));
    const [row] = (await evaluation(rows, clustered)).attrition;
    expectClose([row.differential, row.clusters.within.differential], [2 / 624, 48 / 624], 1e-12);
    expect([row.cautious, row.clusters.whole.cautious, row.clusters.within.cautious]).toEqual(['high', 'low', 'high']);
  });

  test('in one arm only are not set against single people', async () => {
    const rows = changed(
      schools((_, k, i) => k >= 8 && i < 10),
      (row, i) => (row.arm ? {} : { school: `own ${i}` }),
    );
    const [row] = (await evaluation(rows, clustered)).attrition;
    expect([row.cautious, row.clusters.whole]).toEqual(['low', null]);
  });

  test('print as version 1.1 stored them', async () => {
    const stored = await evaluation(
      changed(vanished, (_, i) => ({ odd: i % 2 })),
      { ...clustered, baseline: 'odd' },
    );
    const [row] = stored.attrition;
    for (const field of ['leeInterval', 'opposedGapsPValue', 'whole', 'within', 'hedgesG'])
      for (const owner of [row, row.clusters, stored.baseline[0]]) delete owner[field];
    expect(prose(stored)).toContain('Lee bounds');
    expect(await renderHtml(stored)).not.toMatch(/Imbens|Cox ind|undefined/);
  });
});

test('gaps that cancel between sites are warned of, and those that only differ in size are not', async () => {
  const analyse = (lostOf) =>
    evaluation(
      trialOf(20, () => 40, lostOf),
      options,
    );
  const opposed = await analyse((site, arm) => (site % 2 === arm ? 12 : 2));
  expect([opposed.attrition[0].differential, opposed.attrition[0].cautious]).toEqual([0, 'low']);
  expect(codes(opposed)).toContain('OPPOSED_ATTRITION');
  expect(prose(opposed)).toContain('the pooled gap hides larger ones');
  expect(codes(await analyse((site, arm) => (site % 2 && arm ? 20 : 2)))).not.toContain('OPPOSED_ATTRITION');
});
