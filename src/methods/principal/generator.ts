// A lottery for places in a program, after the study in Yuan, Feller and Miratrix (2019). The values are ours.

import type { Random } from '../../kernels/random';
import { sumOver } from '../../math/arrays';
import { flag } from '../../options/kinds';
import { defaulted, optional, type Resolved } from '../../options/option';
import {
  assign,
  between,
  type Draw,
  drawError,
  drawSizes,
  drawWeights,
  type Generator,
  layoutOptions,
  logistic,
  rounded,
} from '../../simulate/generator';
import { type Contrast, opened } from './effects';
import type { PrincipalEffectsOptions, PrincipalEffectsResult } from './principal-effects';

const options = {
  ...layoutOptions(38, 90, 0.4, 0.58),
  low: defaulted(between(-2, 2), 0.5, 'the effect on compliers who would otherwise attend the "low" alternative'),
  high: defaulted(between(-2, 2), 0.15, 'the same for the "high" alternative'),
  advantage: defaulted(between(-2, 2), 0.3, 'how much better people of the "high" alternative do without the program'),
  effectSd: defaulted(between(0, 2), 0.1, 'the SD between sites of each effect, beyond prior achievement'),
  shareSd: defaulted(between(0, 5), 0.9, 'the SD between sites of the log odds of "high", beyond prior achievement'),
  confounding: defaulted(between(-2, 2), 0.08, "the change in both effects per SD of a site's prior achievement"),
  compliance: defaulted(between(0.1, 1), 0.83, 'the share of people who attend the program only if offered it'),
  selection: defaulted(
    between(-2, 2),
    0,
    'how much better people do, with or without the program, per SD of their eagerness to attend it',
  ),
  prevalence: optional(between(0.001, 0.2), 'makes the outcome 0 or 1 with about this rate, and every effect a multiple of it'),
  designWeights: defaulted(flag, false, 'adds a column of design weights'),
};

/** The mean over sites of the share whose alternative is "high", by the trapezoid rule. */
function meanHighShare(shareSd: number): number {
  const [sd, step] = [Math.hypot(0.7, shareSd), 0.1];
  const term = (z: number): number => (logistic(-0.8 + sd * z) * Math.exp((-z * z) / 2)) / Math.sqrt(2 * Math.PI);
  return step * sumOver(161, (k) => term((k - 80) * step));
}

function prefixed<Value>(prefix: string, named: Record<string, Value>): Record<string, Value> {
  return Object.fromEntries(Object.entries(named).map(([name, value]) => [prefix + name, value]));
}

function byPair(contrasts: Contrast[]): Record<string, Contrast> {
  return Object.fromEntries(contrasts.map((each) => [`${each.first} - ${each.second}`, each]));
}

function draw(settings: Resolved<typeof options>, random: Random): Draw<PrincipalEffectsOptions> {
  const { low, high, compliance, prevalence } = settings;
  const unit = prevalence ?? 1;
  const { rows, starts, site, treated } = assign(drawSizes(settings, random), 6, () => settings.treatedShare, random);
  const [y, reading] = [new Float64Array(rows), new Float64Array(rows)];
  const attended: string[] = [];
  const siteTruth = { low: [] as number[], high: [] as number[], highShare: [] as number[] };
  const alwaysTakers = (1 - compliance) / 6;
  for (let j = 0; j < settings.sites; j++) {
    const prior = random.normal();
    const highShare = logistic(-0.8 + 0.7 * prior + settings.shareSd * random.normal());
    const effects = [low, high].map((effect) => effect + settings.confounding * prior + settings.effectSd * random.normal());
    for (let i = starts[j]; i < starts[j + 1]; i++) {
      const better = Number(random.uniform() < highShare);
      const reluctance = random.uniform();
      const attends = reluctance < alwaysTakers + treated[i] * compliance;
      reading[i] = rounded(0.5 * prior + random.normal());
      const gain =
        settings.advantage * better + (attends ? effects[better] : 0) + settings.selection * Math.sqrt(12) * (0.5 - reluctance);
      y[i] =
        prevalence === null
          ? rounded(0.4 * reading[i] + gain + 0.8 * drawError(random, settings.skew))
          : Number(random.uniform() < prevalence * (1 + gain));
      attended.push(attends ? 'program' : better ? 'high' : 'low');
    }
    siteTruth.low.push(unit * effects[0]);
    siteTruth.high.push(unit * effects[1]);
    siteTruth.highShare.push(highShare);
  }
  const strata = { high: unit * high, low: unit * low, 'high - low': unit * (high - low) };
  const late = strata.low + strata['high - low'] * meanHighShare(settings.shareSd);
  return {
    data: { site, offered: treated, attended, y, reading, ...(settings.designWeights && { w: drawWeights(rows, random) }) },
    truth: { ...prefixed('corrected ', strata), ...strata, lateRatio: late, late, itt: compliance * late },
    siteTruth,
    options: {
      site: 'site',
      treatment: 'offered',
      takeUp: 'attended',
      program: 'program',
      outcome: 'y',
      covariates: ['reading'],
      ...(settings.designWeights && { weights: 'w' }),
    },
  };
}

export const principalGenerator: Generator<typeof options, PrincipalEffectsOptions, PrincipalEffectsResult> = {
  name: 'principalEffects',
  title: 'A school lottery whose losers attend a low- or a high-quality alternative (Yuan, Feller and Miratrix)',
  options,
  draw,
  readings({ effects, contrasts, estimators, correctedContrasts, lateRatio, late, itt }) {
    const corrected = prefixed('corrected ', { ...estimators.corrected, ...byPair(correctedContrasts ?? []) });
    const all = Object.entries({ ...corrected, ...effects, ...byPair(contrasts), lateRatio, late, itt });
    return Object.fromEntries(all.map(([name, each]) => [name, opened(each)]));
  },
};
