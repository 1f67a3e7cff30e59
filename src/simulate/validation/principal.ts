import type { Lab } from './lab';
import { amount, paragraphs, percent, table } from './markdown';

const REPLICATIONS = 500;
const DRAWS = 50;

const ESTIMATORS = { 'Plug-in': {}, Bootstrap: { bootstrap: DRAWS }, Corrected: { correction: 'moments' as const } };

export async function principalSection(lab: Lab): Promise<string> {
  const rows: (string | number)[][] = [];
  let failed = 0;
  for (const advantage of [-0.3, 0.3]) {
    for (const sites of [38, 200]) {
      for (const [name, analysis] of Object.entries(ESTIMATORS)) {
        const [scenario] = (await lab.study('principalEffects', REPLICATIONS, { advantage, sites, analysis })).scenarios;
        const { low, high, 'high - low': contrast } = scenario.quantities;
        failed += scenario.failed;
        rows.push([
          advantage,
          sites,
          name,
          ...[low, high, contrast].flatMap(({ bias, rmse, coverage }) => [amount(bias), amount(rmse), percent(coverage)]),
        ]);
      }
    }
  }
  const measures = ['Low', 'High', 'Difference'].flatMap((quantity) => [`${quantity}: bias`, 'RMSE', 'Coverage, %']);
  return paragraphs(
    '## Principal effects',
    `The effect is 0.5 on compliers from the "low" alternative and 0.15 on those from the "high" one. Sites average 90 people. Advantage is how much better the "high" group does without the program. The three estimators see the same ${lab.replications(REPLICATIONS)} trials, and the bootstrap has ${DRAWS} draws. Failed replications: ${failed}.`,
    table(['Advantage', 'Sites', 'Estimator', ...measures], rows),
    '### What the full run shows',
    FINDINGS,
  );
}

const FINDINGS = ``;
