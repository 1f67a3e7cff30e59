// From the columns to the people whose arms are compared.
import { assembleTrial, readAssignment } from '../../data/assignment';
import { type Categories, categoriesOf } from '../../data/columns';
import { Covariates, type Predictor } from '../../data/covariates';
import { checkZeroWeights, findNonrespondents } from '../../data/response';
import type { Selection } from '../../data/sample';
import { subTrial } from '../../data/sub-trial';
import type { Trial } from '../../data/trial';
import { counted } from '../../errors';
import { pick } from '../../math/arrays';
import type { Compared } from '../../models/arm-comparison';
import { standardizeOutcome } from '../../models/predictors';
import { badOption } from '../../options/option';
import type { Context } from '../analysis';
import { weighForResponse } from './nonresponse';
import type { DesignSettings } from './options';

const MOST_LEVELS = 20;

/** People with everything measured, and their columns in the trial's order. */
export interface People extends Compared {
  /** The outcome first. */
  measured: Predictor[];
  /** Their places in the `whole` trial. */
  positions: Int32Array | null;
}

export interface Setup {
  /** With any nonrespondents. The covariates are coded on its rows. */
  whole: Trial;
  people: People;
  covariates: Covariates;
  subgroups: (Categories & { variable: string })[];
  /** With nonresponse weights: see `ResponseWeights`. It takes a column of `people`. */
  covariation: ((outcome: Float64Array) => number) | null;
}

export function readSubgroups(selection: Selection, names: string[]): Setup['subgroups'] {
  return [...new Set(names)].map((variable) => {
    const column = selection.column(variable, 'subgroups');
    const role = selection.roleOf(column);
    if (role && role !== 'site' && role !== 'blocks')
      throw badOption('subgroups', `Column "${variable}" is the ${role}, so it cannot also be in "subgroups".`);
    const categories = categoriesOf(column);
    if (categories.levels.length <= MOST_LEVELS) return { variable, ...categories };
    throw badOption(
      'subgroups',
      `Column "${variable}" has ${counted(categories.levels.length, 'value')}, and a subgroup variable may have ${MOST_LEVELS}. Group them, or pick a range with the "where" option.`,
    );
  });
}

export function somePeople(people: People, { trial, positions }: { trial: Trial; positions: Int32Array }): People {
  const take = ({ name, values }: Predictor): Predictor => ({ name, values: pick(values, positions) });
  return {
    ...people,
    trial,
    weights: people.weights && pick(people.weights, positions),
    designWeights: people.designWeights && pick(people.designWeights, positions),
    predictors: people.predictors.map(take),
    measured: people.measured.map(take),
    positions: positions.map((position) => people.positions?.[position] ?? position),
  };
}

/** `measure` reads the outcome and any other column that nonrespondents lack. */
export function setUp(context: Context, settings: DesignSettings, fewestSites: number, measure: () => Predictor[]): Setup {
  const { selection } = context;
  const assignment = readAssignment(selection, settings);
  const measured = measure();
  const modelled = settings.response !== null || settings.responseCovariates !== null;
  const nonrespondents = modelled
    ? findNonrespondents(
        selection,
        settings,
        measured.map(({ values }) => values),
      )
    : null;
  if (!nonrespondents) for (const { name, values } of measured) selection.dropMissing(name, values);
  const designWeights = selection.weights(settings.weights, nonrespondents);
  if (nonrespondents && designWeights) checkZeroWeights(selection, nonrespondents, designWeights, settings.weights as string);
  const covariates = new Covariates(selection, settings.categorical, settings.numeric);
  covariates.declare(settings.covariates, 'covariates');
  covariates.declare(settings.responseCovariates ?? [], 'responseCovariates');
  const subgroups = readSubgroups(selection, settings.subgroups);
  const whole = assembleTrial(selection, assignment, { minPerArm: settings.minPerArm, fewestSites, nonrespondents });

  const weights = designWeights && whole.observed(designWeights);
  const response = modelled
    ? weighForResponse(context, whole, weights, covariates, settings.responseCovariates ?? settings.covariates)
    : null;
  const everyone: People = {
    trial: whole,
    weights: response?.weights ?? weights,
    designWeights: response ? weights : undefined,
    predictors: covariates.filled(settings.covariates, whole.rows),
    population: settings.population,
    measured: measured.map(({ name, values }) => ({ name, values: whole.observed(values) })),
    positions: null,
  };
  const respondents = response && subTrial(whole, () => true, settings.minPerArm);
  const people = respondents ? somePeople(everyone, respondents) : everyone;
  // For its checks alone: the impacts stay in the outcome's units.
  standardizeOutcome(people.measured[0]);
  const covariation = (outcome: Float64Array): number => {
    const placed = new Float64Array(whole.rows.length);
    for (let i = 0; i < outcome.length; i++) placed[people.positions?.[i] ?? i] = outcome[i];
    return response?.covariation(placed) ?? 0;
  };
  return { whole, people, covariates, subgroups, covariation: response && covariation };
}
