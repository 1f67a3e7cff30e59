import type { Names } from '../../options/kinds';
import type { EcometricResult } from './ecometric';

/** Whether the result leads with the slopes of several mediators. One stored by version 1.0 has no `mediators`. */
export function hasSeveral({ recommended, mediators }: EcometricResult<Names>): boolean {
  return recommended === 'latent' && mediators.length > 1;
}
