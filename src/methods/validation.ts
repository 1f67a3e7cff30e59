// The parts of the validation page, in its order, by the names that `multisite validate` takes. Only that command loads this.
import { paragraphs } from '../simulate/validation/markdown';
import type { Section } from '../simulate/validation/validator';
import { balanceSection } from './balance/validation';
import { complierSection } from './compliers/validation';
import { ecometricSection } from './ecometric/validation';
import { intervalsSection } from './effectiveness/validation/intervals';
import { strategiesSection } from './effectiveness/validation/paper';
import { takeUpSection } from './effectiveness/validation/take-up';
import { attritionSection } from './evaluation/validation';
import { impactsSection } from './impacts/validation';
import { augmentedSection } from './mediation/validation/error-rates';
import { qinHongTables } from './mediation/validation/qin-hong';
import { validateMixed } from './mixed/validation';
import { powerSection } from './power/validation';
import { principalSection } from './principal/validation';

export const SECTIONS: Record<string, Section> = {
  attrition: attritionSection,
  impacts: impactsSection,
  compliers: complierSection,
  mediation: async (validator) => paragraphs(await augmentedSection(validator), await qinHongTables(validator)),
  balance: balanceSection,
  strategies: strategiesSection,
  intervals: intervalsSection,
  'ranks-by-take-up': takeUpSection,
  principal: principalSection,
  ecometric: ecometricSection,
  mixed: validateMixed,
  power: powerSection,
};
