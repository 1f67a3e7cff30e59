import { assembleTrial, readAssignment } from '../../data/assignment';
import { levelOf } from '../../data/columns';
import { Covariates, type Predictor } from '../../data/covariates';
import { spread } from '../../data/site-means';
import type { Trial } from '../../data/trial';
import { MultisiteError, quoteList } from '../../errors';
import type { PrincipalProblem } from '../../kernels/contract/principal';
import { pick } from '../../math/arrays';
import { ones, prepareColumns, standardizeOutcome } from '../../models/predictors';
import { sitePredictors } from '../../models/site-predictors';
import type { Resolved } from '../../options/option';
import { type Context, requireSites } from '../analysis';
import type { principalOptions } from './options';
import { type EverySite, hasCompliers, summarizeEverySite, summarizeTakeUp } from './overall';

export interface Setup {
  trial: Trial;
  problem: PrincipalProblem;
  /** Those of the trial, and those dropped from it for having no compliers. */
  everySite: EverySite;
  /** The values of the take-up column, and which is the program. */
  levels: string[];
  program: number;
  alternatives: string[];
}

export function setUp({ selection, kernels, warnings }: Context, settings: Resolved<typeof principalOptions>): Setup {
  const assignment = readAssignment(selection, settings);
  const allOutcomes = selection.numbers(settings.outcome, 'outcome');
  const { codes, levels } = selection.labels(settings.takeUp, 'takeUp');
  const program = levelOf(selection.column(settings.takeUp, 'takeUp'), settings.program, 'program');
  const allWeights = selection.weights(settings.weights) ?? ones(allOutcomes.length);
  const covariates = new Covariates(selection, settings.categorical, settings.numeric);
  covariates.declare(settings.covariates, 'covariates');
  covariates.declare(settings.interactWith, 'interactWith');

  const people = { outcomes: allOutcomes, weights: allWeights, codes, program };
  const arms: Int32Array[] = [];
  const objection = (control: Int32Array, treated: Int32Array): string | null => {
    arms.push(control, treated);
    const site = summarizeTakeUp(people, control, treated);
    return hasCompliers(site) ? null : 'no compliers (the program is no commoner among the treated)';
  };
  const trial = assembleTrial(selection, assignment, { minPerArm: settings.minPerArm, objection });
  const everySite = summarizeEverySite(people, arms, settings.population === 'people');
  if (!everySite.own.every(hasCompliers))
    warnings.push({
      code: 'SITE_DROPPED',
      message:
        'Sites with no compliers are left out of the regression across sites and of any mean of site effects, which that can bias. The effects of the offer and on all compliers, and the shares of each kind of person, still count them.',
    });
  const { rows } = trial;
  const weights = pick(allWeights, rows);

  const outcome = pick(allOutcomes, rows);
  // For its checks alone: the effects stay in the outcome's units.
  standardizeOutcome({ name: settings.outcome, values: outcome });

  const attended = rows.map((row) => codes[row]);
  const present = [...new Set(attended)].filter((code) => code !== program).sort((a, b) => a - b);
  const alternatives = present.map((code) => levels[code]);
  if (alternatives.length >= trial.labels.length) {
    const message = `"${settings.takeUp}" has ${alternatives.length} alternatives (${quoteList(alternatives)}), and ${trial.labels.length} sites cannot tell so many apart. Merge some.`;
    throw new MultisiteError('NOT_IDENTIFIED', message, 'takeUp');
  }

  // A missing value takes its site's mean, which leaves that mean as it was.
  const filled = (terms: string[]): (Predictor & { people: Float64Array })[] =>
    terms.flatMap((term) => {
      const gappy = covariates.withGaps([term], rows);
      return sitePredictors(covariates, [term], trial, { weights }).map((means, k) => {
        const people = spread(means.values, trial.siteStarts).map((mean, i) =>
          Number.isNaN(gappy[k].values[i]) ? mean : gappy[k].values[i],
        );
        return { ...means, people };
      });
    });
  const crossed = filled([...new Set(settings.interactWith)]);
  const all = [...crossed, ...filled([...new Set(settings.covariates)].filter((term) => !settings.interactWith.includes(term)))];
  const kept = prepareColumns(kernels, all, 'the regression across sites', warnings).map(({ name, centre, scale }) => {
    const index = all.findIndex((column) => column.name === name);
    return { crossed: index < crossed.length, values: all[index].people.map((value) => (value - centre) / scale) };
  });
  const problem: PrincipalProblem = {
    starts: trial.armStarts,
    weights,
    outcome,
    attended: attended.map((code) => present.indexOf(code)),
    alternatives: alternatives.length,
    plain: kept.filter((column) => !column.crossed).map(({ values }) => values),
    crossed: kept.filter((column) => column.crossed).map(({ values }) => values),
    byPeople: settings.population === 'people',
    hc: settings.hc,
    clampShares: settings.clampShares,
  };
  requireSites(trial.labels.length, alternatives.length * (1 + problem.crossed.length) + problem.plain.length, 'covariates');
  return { trial, problem, everySite, levels, program, alternatives };
}
