import type { Names } from '../../options/kinds';
import type { Method } from '../method';
import { type EcometricOptions, type EcometricResult, ecometric } from './ecometric';
import { ecometricGenerator } from './generator';
import { ecometricOptions } from './options';

export const ecometricMethod = {
  question: 'Does a site feature that participants rate explain the impacts?',
  options: ecometricOptions,
  run: ecometric,
  generator: ecometricGenerator,
} satisfies Method<EcometricOptions<Names>, EcometricResult<Names>>;
