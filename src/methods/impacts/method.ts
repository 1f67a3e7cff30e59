import type { Method } from '../method';
import { impactsGenerator } from './generator';
import { type ImpactsOptions, type ImpactsResult, impacts } from './impacts';
import { impactsOptions } from './options';
import { reassignment } from './randomization';
import type { SubgroupTest } from './subgroups';

export function subgroupPValues(tests: SubgroupTest[] = [], prefix = ''): Record<string, number | null> {
  return Object.fromEntries(tests.map(({ variable, pValue }) => [`${prefix}subgroups by ${variable} differ`, pValue]));
}

export const impactsMethod = {
  question: 'Did the program work, and how much does that vary by site?',
  options: impactsOptions,
  run: impacts,
  tests: ({ inTheseSites, variancePValue, randomizationPValue, subgroupTests }) => ({
    'in these sites': inTheseSites?.pValue ?? null,
    'sites differ': variancePValue,
    randomization: randomizationPValue,
    ...subgroupPValues(subgroupTests),
  }),
  generator: impactsGenerator,
  works: [reassignment],
} satisfies Method<ImpactsOptions, ImpactsResult>;
