import type { Scenario } from '../../simulate/study/study';
import { type Check, type Condition, HARD_CONDITIONS } from '../../simulate/validation/error-rates';
import { amount, fixed, paragraphs, table } from '../../simulate/validation/markdown';
import type { Validator } from '../../simulate/validation/validator';
import { ecometricMethod } from './method';

/** Judkins and Durham's Table 2: an estimate and its standard error from one trial, without confounding and with it. */
const PUBLISHED: Record<string, [estimate: number, se: number][]> = {
  naive: [
    [0.984, 0.021],
    [0.685, 0.029],
  ],
  controlAdjusted: [
    [0.938, 0.026],
    [0.922, 0.029],
  ],
  adj1: [
    [0.954, 0.029],
    [0.937, 0.034],
  ],
  adj2: [
    [0.968, 0.029],
    [0.95, 0.034],
  ],
  adj2a: [
    [0.943, 0.029],
    [0.926, 0.034],
  ],
  adj3: [
    [0.95, 0.029],
    [0.932, 0.034],
  ],
  simex: [
    [0.955, 0.085],
    [0.938, 0.085],
  ],
};

const ESTIMATORS = Object.keys(PUBLISHED);
const FEW_REFITS = { simexPoints: 20, jackknife: 30 };

type Row = (string | number)[];

function againstPaper({ settings, quantities }: Scenario, panel: number): Row[] {
  return ESTIMATORS.map((name, k) => {
    const { truth, bias, empiricalSe, seBias } = quantities[name];
    const [estimate, se] = PUBLISHED[name][panel];
    const ours =
      bias && empiricalSe && seBias
        ? [
            amount({ ...bias, value: truth + bias.value }),
            amount(empiricalSe),
            fixed(empiricalSe.value * (1 + seBias.value), 3),
            fixed((estimate - truth - bias.value) / empiricalSe.value, 1),
          ]
        : ['n/a', 'n/a', 'n/a', 'n/a'];
    return [k === 0 ? String(settings.confounding) : '', `\`${name}\``, fixed(estimate, 3), fixed(se, 3), ...ours];
  });
}

/** Each condition, with these settings beneath its own. */
function under(settings: object, conditions: Condition[]): Condition[] {
  return conditions.map((each) => ({ ...each, settings: { icc: 0.3, ...settings, ...each.settings }, analysis: FEW_REFITS }));
}

const CONDITIONS: Condition[] = [
  ...HARD_CONDITIONS,
  { label: 'A 5% outcome', settings: { sites: 40, siteSize: 100, sizeVariation: 0.5, prevalence: 0.05 } },
  { label: "Reports follow one's outcome", settings: { sites: 40, icc: 0.09, halo: 0.6 } },
];

const MORE_CONDITIONS: Condition[] = [
  { label: 'Control means differ little', settings: { sites: 40, levelScale: 0.25 } },
  { label: 'Control means differ very little', settings: { sites: 40, levelScale: 0.1 } },
  { label: 'Control means barely differ', settings: { sites: 40, levelScale: 0.05 } },
  { label: '40 sites of 20, ICC 0.09', settings: { sites: 40, icc: 0.09 } },
];

const LARGE: Condition[] = [0.9, 0.09].map((icc) => ({ label: `500 sites of 20, ICC ${icc}`, settings: { sites: 500, icc } }));

const SEVERAL: Condition[] = [
  { label: 'Two features, 40 sites of 40', settings: { sites: 40, siteSize: 40, features: 2 } },
  { label: 'Three features, 15 sites of 100', settings: { sites: 15, siteSize: 100, sizeVariation: 0.4, features: 3 } },
];

function latentCheck(kind: Check['kind'], quantity = 'latent', label = '`latent`'): Check {
  return {
    quantity,
    label,
    kind,
    distrust: 'If the control means barely differ',
    warnings: ['CONTROLS_ALIKE', 'UNBOUNDED_INTERVAL'],
  };
}

function checksOf(kind: Check['kind']): Check[] {
  const distrust = 'With small sites; use `latent`';
  return [
    latentCheck(kind),
    ...ESTIMATORS.map((quantity) => ({ quantity, label: `\`${quantity}\``, kind, distrust, warnings: ['LOW_RELIABILITY'] })),
  ];
}

export async function ecometricSection(validator: Validator): Promise<string> {
  const rates = (replications: number, conditions: Condition[], checks: Check[]): Promise<string> =>
    validator.errorRates('`ecometric`', ecometricMethod, replications, conditions, checks);
  const run = async (confounding: number): Promise<Scenario> =>
    (await validator.study(ecometricMethod, 60, { confounding, analysis: FEW_REFITS })).scenarios[0];
  return paragraphs(
    '## Ecometric mediation',
    `The slope is 1, or 0 for the tests. An unmeasured context confounds it, and the reports' ICC is 0.3 unless stated. There are ${FEW_REFITS.simexPoints} SIMEX points and at most ${FEW_REFITS.jackknife} deletions.`,
    await rates(400, under({}, [...CONDITIONS, ...MORE_CONDITIONS]), checksOf('interval')),
    await rates(150, under({}, LARGE), checksOf('interval')),
    await rates(250, under({ slope: 0 }, CONDITIONS), checksOf('test')),
    await rates(250, under({ otherSlope: 0 }, SEVERAL), [
      latentCheck('interval'),
      latentCheck('test', 'report2', '`latent`, second feature'),
    ]),
    FINDINGS,
    "### Judkins and Durham's Table 2",
    `The paper analyses one trial of 500 sites, so its figures should fall within about two of our SDs of our mean, over ${validator.replications(60)} trials. The last column is that distance. Its standard error for SIMEX is about three times the real spread.`,
    table(
      ['Confounding', 'Estimator', 'Published', 'Published SE', 'Our mean', 'Our SD', 'Our mean SE', 'Distance'],
      [...againstPaper(await run(0), 0), ...againstPaper(await run(0.5), 1)],
    ),
  );
}

const FINDINGS = `- \`latent\` holds its level, and errs wide with few sites. It fails where a confounder barely shows in the control means.
  Nearly all the misses are in trials that leave those means out. The result warns then, and when they only just stay in.
- The paper's estimators leave the control mean's noise uncorrected, so their bias does not shrink as sites are added.`;
