import { estimateRows } from '../../models/estimate';
import type { Method } from '../method';
import { opened } from './effects';
import { principalGenerator } from './generator';
import { principalOptions } from './options';
import {
  onAllCompliers,
  type PrincipalEffectsOptions,
  type PrincipalEffectsResult,
  principalEffects,
  recommendedOf,
} from './principal-effects';

export const principalMethod = {
  question: 'For whom did it work, by what they would otherwise have done?',
  options: principalOptions,
  run: principalEffects,
  estimates(result) {
    const { effects, contrasts } = recommendedOf(result);
    const named = [...Object.entries(effects), ...contrasts.map((each) => [`${each.first} minus ${each.second}`, each] as const)];
    return estimateRows(Object.fromEntries(named.map(([term, each]) => [term, opened(each)])));
  },
  tests: (result) => ({ 'the offer': result.itt.pValue, 'all compliers': onAllCompliers(result).pValue }),
  generator: principalGenerator,
} satisfies Method<PrincipalEffectsOptions, PrincipalEffectsResult>;
