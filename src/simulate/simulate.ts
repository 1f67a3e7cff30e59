import type { AnalysisName, AnalysisOptions } from '../analyses/catalog';
import { didYouMean, MultisiteError, quoteList } from '../errors';
import { Random, streamKey } from '../kernels/random';
import { commonOptions } from '../options/common';
import { integer } from '../options/kinds';
import { defaulted, type Given, type OptionTable, resolveOptions } from '../options/option';
import type { Draw } from './designs/design';
import { ecometricDesign } from './designs/ecometric';
import { effectivenessDesign } from './designs/effectiveness';
import { mediationDesign } from './designs/mediation';
import { principalDesign } from './designs/principal';

/** Each design is named after the analysis that it suits. */
export const DESIGNS = {
  mediation: mediationDesign,
  effectiveness: effectivenessDesign,
  principalEffects: principalDesign,
  ecometric: ecometricDesign,
};

export type DesignName = keyof typeof DESIGNS;
export type DesignTable<Name extends DesignName> = (typeof DESIGNS)[Name]['options'];

const drawOptions = {
  seed: commonOptions.seed,
  replication: defaulted(integer(1, 1_000_000), 1, 'which trial to draw, of those that a study with this seed analyses'),
};

export type SimulateOptions<Name extends DesignName = DesignName> = Given<DesignTable<Name> & typeof drawOptions>;

export interface Simulation<Name extends AnalysisName = AnalysisName> extends Draw<AnalysisOptions<Name>> {
  /** The analysis that suits the data. */
  analysis: Name;
}

export function requireName(name: unknown, valid: string[], noun: string): void {
  if (typeof name === 'string' && valid.includes(name)) return;
  const message = `There is no ${noun} ${quoteList([String(name)])}.${didYouMean(String(name), valid)} Choose from ${quoteList(valid, 20)}.`;
  throw new MultisiteError('BAD_OPTION', message);
}

export function simulateOptions(design: DesignName): OptionTable {
  requireName(design, Object.keys(DESIGNS), 'design');
  return { ...DESIGNS[design].options, ...drawOptions };
}

/** Draws one trial whose true values are known. */
export function simulate<Name extends DesignName>(design: Name, options?: SimulateOptions<Name>): Simulation<Name> {
  const settings = resolveOptions(`The ${design} design`, simulateOptions(design), options ?? {});
  const random = new Random(streamKey(settings.seed as number, `simulate ${design}`), (settings.replication as number) - 1);
  return { ...DESIGNS[design].draw(settings as never, random), analysis: design } as Simulation<Name>;
}
