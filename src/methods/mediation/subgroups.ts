// Each level of a subgroup column is a trial of its own, with its own propensity models and outcome regressions.
import { Selection } from '../../data/sample';
import { counted, MultisiteError, type Warning } from '../../errors';
import { sum } from '../../math/arrays';
import { type Estimate, keyed, NO_ESTIMATE } from '../../models/estimate';
import { compareLevels, type LevelAverage, warnOfDifferentSites } from '../../models/subgroups';
import type { Resolved } from '../../options/option';
import { checkpoint } from '../../parallel/replicates';
import type { Context } from '../analysis';
import { readSubgroups } from '../impacts/setup';
import { checkSlopes } from './augmented/checks';
import { averageEffect, estimateOf } from './augmented/pooling';
import { augment } from './augmented/sites';
import type { mediationOptions } from './options';
import { identifiedEffects, weighSites } from './pooling';
import { type Setup, setUp } from './setup';
import { Weigher } from './weighting';

type Settings = Resolved<typeof mediationOptions>;

/** By the augmented estimator. An effect that the level's data cannot give is null. */
export interface MediationSubgroup {
  variable: string;
  level: string;
  people: number;
  sites: number;
  effects: Record<string, Estimate<number | null>>;
  /** Each effect less that of the first level that has it. */
  gaps: Record<string, Estimate | null>;
}

export interface Subgroups {
  subgroups: MediationSubgroup[];
  /** Whether an effect is the same at all of a variable's levels. */
  subgroupTests: { variable: string; effect: string; pValue: number | null }[];
}

/** Warnings that put a level's figures in doubt. The others would repeat those of the whole trial. */
const PASSED_ON = ['UNSTABLE_MODEL', 'EFFECT_NOT_IDENTIFIED', 'LOOSE_SLOPES', 'VARYING_SLOPES', 'FEW_DEGREES'];

interface Level {
  people: number;
  labels: string[];
  averages: ((LevelAverage & { summary: Estimate }) | null)[];
}

function analyseLevel(context: Context, settings: Settings, title: string, inside: (row: number) => boolean): Level {
  const selection = new Selection(context.selection.table, [], settings.outcomeValue);
  selection.exclude('being outside the subgroup', (row) => !(context.selection.keep[row] && inside(row)));
  const { warnings } = selection;
  const own = { ...context, selection, warnings };
  try {
    const setup = setUp(own, settings);
    const weigher = new Weigher(own, setup);
    const weighting = weigher.fit(setup.specification, warnings);
    const identified = identifiedEffects(setup, weigher.plan, warnings);
    const sites = augment(context.kernels, setup, weigher.plan, weighting, weighSites(weighting.problem, settings.population));
    checkSlopes(sites, setup, warnings);
    const { labels, sample } = setup.trial;
    for (const { code, message } of warnings)
      if (PASSED_ON.includes(code)) context.warnings.push({ code, message: `In the subgroup ${title}: ${message}` });
    const averages = sites.model.contrasts.map((contrast, e) => {
      if (!identified[e]) return null;
      const average = averageEffect(sites, contrast);
      const terms: LevelAverage['terms'] = new Map(labels.map((label, site) => [label, average.terms[site]]));
      return { ...average, terms, summary: estimateOf(average, settings.level) };
    });
    return { people: sample.used, labels, averages };
  } catch (error) {
    if (
      !(error instanceof MultisiteError && ['NOT_IDENTIFIED', 'NO_CONVERGENCE', 'NOT_BINARY', 'BAD_VALUE'].includes(error.code))
    )
      throw error;
    context.warnings.push({ code: 'SUBGROUP_NOT_ESTIMATED', message: `The subgroup ${title} has no estimate. ${error.message}` });
    return { people: 0, labels: [], averages: [] };
  }
}

function warnLeftOut(variable: string, unknown: number, thin: number, warnings: Warning[]): void {
  const left = [
    ...(unknown > 0 ? [`${counted(unknown, 'person', 'people')} with no value`] : []),
    ...(thin > 0 ? [`${counted(thin, 'person', 'people')} in sites with too few like them in an arm`] : []),
  ];
  const message = `The subgroups by "${variable}" leave out ${left.join(', and ')}.`;
  if (left.length > 0) warnings.push({ code: 'SUBGROUP_ROWS_DROPPED', message });
}

export async function analyseSubgroups(
  context: Context,
  { trial }: Setup,
  names: string[],
  settings: Settings,
): Promise<Subgroups> {
  const found: Subgroups = { subgroups: [], subgroupTests: [] };
  for (const { variable, codes, levels: all } of readSubgroups(context.selection, settings.subgroups)) {
    const members = (code: number): number => trial.rows.filter((row) => codes[row] === code).length;
    const levels = [...all.entries()].filter(([code]) => members(code) > 0);
    const analysed: Level[] = [];
    for (const [code, level] of levels) {
      analysed.push(analyseLevel(context, settings, `"${variable}=${level}"`, (row) => codes[row] === code));
      await checkpoint(context.control, { stage: 'subgroups', done: analysed.length, total: levels.length });
    }
    const thin = sum(analysed.map(({ people }, k) => people && members(levels[k][0]) - people));
    warnLeftOut(variable, members(-1), thin, context.warnings);
    warnOfDifferentSites(
      variable,
      analysed.flatMap(({ labels }) => (labels.length > 0 ? [labels] : [])),
      context.warnings,
    );
    const compared = names.map((effect, e) => {
      const known = analysed.flatMap(({ averages }) => averages[e] ?? []);
      const { gaps, pValue } = compareLevels(known, settings.level);
      found.subgroupTests.push({ variable, effect, pValue });
      return new Map(known.map((average, k) => [average, gaps[k]]));
    });
    for (const [k, { people, labels, averages }] of analysed.entries())
      found.subgroups.push({
        variable,
        level: levels[k][1],
        people,
        sites: labels.length,
        effects: keyed(names, (e) => averages[e]?.summary ?? { ...NO_ESTIMATE }),
        gaps: keyed(names, (e) => (averages[e] && compared[e].get(averages[e])) ?? null),
      });
  }
  return found;
}
