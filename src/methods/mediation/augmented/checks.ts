// Warnings for data too thin to give each site slopes of its own.
import { counted, grouped, quoteList, type Warning } from '../../../errors';
import type { Setup } from '../setup';
import { FIRST_PATH } from './model';
import type { AugmentedSites } from './sites';

/** A slope this many times looser than usual has a standard error five times as large. */
const LOOSE = 25;
const MANY_BORROW = 0.2;
const FEWEST_DEGREES = 20;

export function checkSlopes(sites: AugmentedSites, { trial, mediators }: Setup, warnings: Warning[]): void {
  const { paths } = sites.model;
  const names = mediators.map(({ name }) => `"${name}"`).join(' or ');
  const looseness = sites.looseness([...new Array(FIRST_PATH).fill(0), ...paths.map(() => 1)]);
  const loose = trial.labels.filter((_, site) => looseness[site] > LOOSE);
  if (loose.length > 0) {
    const message =
      `In ${counted(loose.length, 'site')}, the people of an arm have nearly the same value of ${names}: ${quoteList(loose, 6)}. ` +
      'The direct and indirect effects there say little, which widens the intervals and may swamp the SDs between sites. Raise "minPerArm" to leave out the smallest sites.';
    warnings.push({ code: 'LOOSE_SLOPES', message });
  }
  const { borrows, degrees, taken } = sites.parts.slopes;
  const ofTreated = borrows.slice(borrows.length / 2);
  const borrowers = trial.labels.filter((_, site) => ofTreated.some((slope) => slope[site])).length;
  if (borrowers > MANY_BORROW * sites.count) {
    const message =
      `In ${grouped(borrowers)} of ${counted(sites.count, 'site')}, the treated lack some value of ${names}, so what it is worth there is taken from their controls, or from the other sites. ` +
      'The averages stand if its worth varies by site alike in both arms, but the split into direct and indirect effects may vary more or less than its SDs say.';
    warnings.push({ code: 'BORROWED_SLOPES', message });
  }
  if (sites.harmRemains) {
    const message =
      `The covariates' slopes on the outcome seem to vary from site to site, and the sites are too small to have all of their own. If their slopes on ${names} vary with them, ` +
      'the direct and indirect effects are biased by more than their intervals allow. Combine the covariates into fewer, or raise "minPerArm" to leave out the smallest sites.';
    warnings.push({ code: 'VARYING_SLOPES', message });
  }
  const left = Math.floor(degrees - taken);
  if (left < Math.max(FEWEST_DEGREES, taken)) {
    const message =
      `After sites, mediators and covariates, the outcome model has ${counted(Math.max(0, left), 'degree')} of freedom left to measure noise with. ` +
      'The variation between sites cannot be relied on. Use fewer covariates, or larger sites.';
    warnings.push({ code: 'FEW_DEGREES', message });
  }
}
