import type { Method } from '../method';
import { sensitivityRefits } from './refits';
import { type SensitivityOptions, type SensitivityResult, sensitivity, sensitivityOptions } from './sensitivity';

export const sensitivityMethod = {
  question: 'How much confounding would overturn the mediation findings?',
  options: sensitivityOptions,
  run: sensitivity,
  works: [sensitivityRefits],
} satisfies Method<SensitivityOptions, SensitivityResult>;
