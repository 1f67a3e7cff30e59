// The values are from R 4 and lme4, on the rows that simulateTrial gives: glmer (bobyqa, tolPwrss = 1e-12) for each
// propensity model, and the weights and stacked sandwich of Qin and Hong (2017) written out with full matrices.
import { describe, expect, test } from 'vitest';
import { balance, mediation } from '../../src/index';
import { BASE, edit, expectClose, simulateTrial } from './support';

const SURVEY = { response: 'r', weights: 'w' };

// Estimate, se, variance and q, of the direct effect and then the indirect one.
const CASES = [
  [
    'an ordinary trial',
    simulateTrial(1),
    {},
    [1.516904, 0.1955877, 0.712047, 82.42085, 0.4208415, 0.07184473, 0.01650923, 35.41059],
  ],
  [
    'quadrature',
    simulateTrial(2),
    { nAGQ: 10 },
    [1.261279, 0.2165156, 0.9163411, 106.2533, 0.4892495, 0.07362536, 0.007695003, 33.59142],
  ],
  [
    'two people in each arm',
    simulateTrial(3, { sites: 40, size: () => 4 }),
    {},
    [1.791965, 0.29505, 2.234297, 307.8002, 0.1788402, 0.1099897, 0.03104609, 10218.15],
  ],
  [
    'uneven sites',
    simulateTrial(4, { sites: 15, size: (site) => (site === 1 ? 900 : 4 + ((site * site) % 23)) }),
    {},
    [1.991155, 0.4208307, 1.489874, 44.98177, 0.4388921, 0.1096442, 0.07772666, 503.037],
  ],
  [
    'a rare mediator',
    simulateTrial(5, { base: -3.8 }),
    {},
    [1.005236, 0.2016425, 0.8109181, 139.1956, 0.121117, 0.03690429, 0.008173178, 800.7089],
  ],
  [
    'sites where the mediator is constant',
    edit(simulateTrial(6), ({ site }) => (site === 2 || site === 3 ? { m: site - 2 } : {})),
    {},
    [1.35687, 0.1668265, 0.4210389, 54.04735, 0.2977267, 0.09055559, 0.08851059, 235.583],
  ],
  [
    'variances of zero',
    simulateTrial(7, { siteSd: 0, directSd: 0 }),
    SURVEY,
    [1.270602, 0.09796202, 0, 20.75665, 0.5225814, 0.08761026, 0.002761991, 21.88403],
  ],
  [
    'very different sites',
    simulateTrial(8, { siteSd: 3 }),
    {},
    [1.471264, 0.1931175, 0.6902354, 101.1368, 0.3213542, 0.07496507, 0.06562209, 3388.494],
  ],
  [
    'two mediators',
    simulateTrial(10),
    { ...SURVEY, mediator: ['m', 'm2'] },
    [1.093366, 0.218152, 0.8313145, 72.57326, 0.5999391, 0.1108936, 0.1015924, 58.08493],
  ],
  [
    'very unequal weights',
    edit(simulateTrial(11), ({ w }) => ({ w: Math.exp(3 * w) })),
    { weights: 'w' },
    [1.066368, 0.2035973, 0.4485074, 46.06276, 0.3778858, 0.07877749, 0.04048033, 91.95896],
  ],
  [
    'no covariates',
    simulateTrial(13, { sites: 20, size: () => 10 }),
    { covariates: [] },
    [1.153546, 0.3052864, 1.04706, 45.26797, 0.6350114, 0.2026069, 0.0407279, 12.45943],
  ],
  [
    'text and a product',
    simulateTrial(14),
    { ...SURVEY, covariates: ['x1', 'region', 'x2', 'x1:x2'] },
    [1.570556, 0.2154251, 0.7701585, 64.74925, 0.3735663, 0.0938416, 0.01478703, 35.43748],
  ],
  [
    'a yes-or-no outcome',
    edit(simulateTrial(15, { size: () => 12 }), ({ y }) => ({ y: Number(y > 3) })),
    {},
    [0.2917441, 0.06846735, 0.07468525, 70.57414, 0.04853366, 0.02189236, 0.002494354, 17.41784],
  ],
  [
    'covariates by arm',
    simulateTrial(22),
    {
      ...SURVEY,
      covariates: { control: ['x1'], treated: ['x1', 'x2', 'x3'] },
      responseCovariates: { control: ['x2'], treated: ['x1'] },
    },
    [1.633426, 0.2254948, 0.888675, 84.67295, 0.3033423, 0.07673967, 0, 15.45944],
  ],
];

describe.each(['wasm', 'ts'])('agreement with R on %s', (backend) => {
  test.each(CASES)('%s', async (_, rows, options, expected) => {
    const { effects } = await mediation(rows, { ...BASE, ...options, backend });
    const found = [effects.direct, effects.indirect].flatMap(({ estimate, se, variance, q }) => [estimate, se, variance, q]);
    expectClose(found, expected, 1e-5);
  });

  // glmer(m ~ x1 + x2 + (x1 | site)) in each arm, and weights from predict().
  test('a random slope', async () => {
    const rows = simulateTrial(21, { slopeSd: 0.7, size: () => 80 });
    const { effects, models } = await mediation(rows, { ...BASE, randomSlopes: 'x1', backend });
    expectClose(
      [effects.indirect.estimate, effects.pureIndirect.estimate, ...models.map(({ logLik }) => logLik)],
      [0.49522845, 0.36105449, -522.1721258, -601.5792962],
    );
  });

  // Among the treated, lmer(x1 ~ m + (m | site)) and glmer(x2 ~ m + (m | site)), without and with the weights.
  test('balance', async () => {
    const { rows } = await balance(simulateTrial(22), { ...BASE, backend });
    const treated = rows.filter(({ arm }) => arm === 'treated');
    expect(treated.map(({ covariate }) => covariate)).toEqual(['x1', 'x2', 'propensity logit']);
    expectClose(
      treated.slice(0, 2).flatMap(({ before, after }) => [before.bias, before.sd, after.bias, after.sd]),
      [0.5359257, 0.1558745, 0.0331183, 0.1451137, -0.050427, 0, 0.0022389, 0.0099941],
      1e-5,
    );
  });
});
