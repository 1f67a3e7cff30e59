import { subgroupPValues } from '../impacts/method';
import type { Method } from '../method';
import { type ComplierEffectsOptions, type ComplierEffectsResult, complierEffects, complierOptions } from './compliers';
import { complierGenerator } from './generator';

export const complierMethod = {
  question: 'What did it do for those who took part?',
  options: complierOptions,
  run: complierEffects,
  tests: ({ takeUp, variancePValue, subgroupTests }) => ({
    'take-up': takeUp.pValue,
    'sites differ': variancePValue,
    ...subgroupPValues(subgroupTests),
  }),
  generator: complierGenerator,
} satisfies Method<ComplierEffectsOptions, ComplierEffectsResult>;
