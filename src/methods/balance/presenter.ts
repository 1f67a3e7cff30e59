import { EXAMPLE_MEDIATION, SURVEY_DEMO } from '../mediation/presenter';
import type { Presenter } from '../method';
import type { BalanceResult } from './balance';
import { balanceFigures } from './figures';
import { describeBalance } from './findings';

export const balancePresenter: Presenter<BalanceResult> = {
  account: describeBalance,
  figures: balanceFigures,
  examples: [`${EXAMPLE_MEDIATION} --response responded`],
  demo: SURVEY_DEMO,
};
