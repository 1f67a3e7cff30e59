import { drawTrial } from '../../simulate/simulate';
import type { Presenter } from '../method';
import { principalFigures } from './figures';
import { describePrincipal } from './findings';
import { principalGenerator } from './generator';
import type { PrincipalEffectsResult } from './principal-effects';

export const principalPresenter: Presenter<PrincipalEffectsResult> = {
  account: describePrincipal,
  figures: principalFigures,
  examples: ['lottery.csv --site lottery --treatment offered --outcome score --take-up school --program charter'],
  demo: {
    title: 'A simulated school lottery whose losers attend a low- or a high-quality school',
    draw: (seed) => drawTrial(principalGenerator, { sites: 80, siteSize: 200, designWeights: true, seed }),
  },
};
