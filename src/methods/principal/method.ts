import type { Method } from '../method';
import { principalGenerator } from './generator';
import { onAllCompliers } from './leading';
import { principalOptions } from './options';
import { type PrincipalEffectsOptions, type PrincipalEffectsResult, principalEffects } from './principal-effects';

export const principalMethod = {
  question: 'For whom did it work, by what they would otherwise have done?',
  options: principalOptions,
  run: principalEffects,
  tests: (result) => ({ 'the offer': result.itt.pValue, 'all compliers': onAllCompliers(result).pValue }),
  generator: principalGenerator,
} satisfies Method<PrincipalEffectsOptions, PrincipalEffectsResult>;
