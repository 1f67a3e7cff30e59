import type { Method } from '../method';
import { type EffectivenessOptions, type EffectivenessResult, effectiveness } from './effectiveness';
import { effectivenessGenerator } from './generator';
import { effectivenessOptions } from './options';

export const effectivenessMethod = {
  question: 'Which sites are really more effective?',
  options: effectivenessOptions,
  run: effectiveness,
  tests: ({ coefficients, variationPValue = null }) => ({
    variation: variationPValue,
    ...Object.fromEntries(
      Object.entries(coefficients?.impact.covariates ?? {}).map(([name, { pValue }]) => [`impact by ${name}`, pValue]),
    ),
  }),
  generator: effectivenessGenerator,
} satisfies Method<EffectivenessOptions, EffectivenessResult>;
