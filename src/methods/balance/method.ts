import type { Method } from '../method';
import { type BalanceOptions, type BalanceResult, balance, balanceOptions } from './balance';
import { balanceGaps } from './gaps';

export const balanceMethod = {
  question: 'Do the mediation weights balance the covariates?',
  options: balanceOptions,
  run: balance,
  works: [balanceGaps],
} satisfies Method<BalanceOptions, BalanceResult>;
