import type { Method } from '../method';
import { mediationGenerator } from './generator';
import { type MediationOptions, type MediationResult, mediation } from './mediation';
import { mediationOptions } from './options';
import { siteBootstrap } from './resampling';

function tests({ effects, augmented, subgroupTests = [] }: MediationResult): Record<string, number | null> {
  return Object.fromEntries([
    ...Object.entries(augmented?.effects ?? effects).map(([name, { variancePValue }]) => [
      `variation in ${name}`,
      variancePValue,
    ]),
    ...(augmented ? [['direct less indirect', augmented.directLessIndirect.pValue]] : []),
    ...subgroupTests.map(({ variable, effect, pValue }) => [`${effect} by ${variable}`, pValue]),
  ]);
}

export const mediationMethod = {
  question: 'How much of the effect runs through a mediator?',
  options: mediationOptions,
  run: mediation,
  tests,
  generator: mediationGenerator,
  works: [siteBootstrap],
} satisfies Method<MediationOptions, MediationResult>;
