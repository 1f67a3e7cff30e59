import { expect, test } from 'vitest';
import { tidy } from '../../src';
import { reportOf } from '../../src/methods/presenters';
import { renderHtml } from '../../src/report';
import { drawn } from './support';

const trial = drawn({ sites: 30, lreSd: 0.4 });
const said = (result) => {
  const { summary, findings } = reportOf(result);
  return [...summary, ...findings].join('\n');
};

test('a low site is called better when lower is better', async () => {
  const result = await trial.run({ bootstrap: 20 });
  for (const site of result.sites) site.interval = site.site === '10' ? [-2, -1] : [-1, 1];
  expect(said(result)).toMatch(/none of the 30 sites did clearly better.*and 1 did clearly worse.*"10" did worse/s);
  result.options.better = 'lower';
  expect(said(result)).toMatch(/1 of the 30 sites did clearly better.*and none did clearly worse.*"10" did better/s);
});

test('the movers are the sites off the diagonal of the tier table', async () => {
  const result = await trial.run();
  const stay = result.tierTable.reduce((total, row, k) => total + row[k], 0);
  expect(said(result)).toContain(`changes the tier of ${30 - stay} of 30 sites`);
});

test('no site is singled out where noise could explain the ranking', async () => {
  const result = await trial.run({ bootstrap: 20 });
  expect(said(result)).toContain('did better than predicted');
  for (const [change, words] of [
    [{ variationPValue: 0.2 }, 'may be mostly noise'],
    [{ lreSd: 0 }, 'do not act on it'],
    [{ lreSd: 0, variance: 0 }, 'gives no ranking'],
  ]) {
    expect(said({ ...result, ...change })).toContain(words);
    expect(said({ ...result, ...change })).not.toMatch(/did (clearly )?(better|worse)/);
  }
  expect(said(await trial.run())).toContain('No bootstrap was run');
});

test("it leads with the population's average, or with the paper's if a stored result has no other", async () => {
  const result = await trial.run();
  result.populationAverage = { estimate: 7, se: 1, pValue: 0, interval: [5, 9], df: 29 };
  expect(said(result)).toContain('raised "y" by 7.0 (95% interval 5.0 to 9.0');
  expect(tidy(result)).toMatchObject([{ term: 'average', estimate: 7 }]);
  const { populationAverage, coefficients, practices, ...stored } = result;
  expect(tidy(stored)).toMatchObject([{ term: 'average', estimate: result.average.estimate }]);
});

test('take-up, practices and the hidden share each have their place', async () => {
  const result = await drawn({ sites: 20, takeUp: 0.6, practice: 0.7, lreSd: 0.6 }).run({ bootstrap: 20, hiddenShare: 0.25 });
  const html = await renderHtml(result);
  for (const words of ['for those who took part', 'Rank against take-up', 'for each unit of', 'made up 25% of the variance'])
    expect(html).toContain(words);
});
