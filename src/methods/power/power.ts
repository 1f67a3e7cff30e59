import { MultisiteError, type Warning } from '../../errors';
import { FORMAT_VERSION } from '../../format-version';
import { times } from '../../math/arrays';
import { fCritical } from '../../math/distributions';
import { badOption, type Given, type Resolved, resolveOptions } from '../../options/option';
import { powerOptions } from './options';

export type PowerOptions = Given<typeof powerOptions>;
type Settings = Resolved<typeof powerOptions>;
type NoncentralT = typeof import('./noncentral-t');

/** A trial of one size. `units` are its sites or, where it has none, its clusters. */
export interface PowerPoint {
  units: number;
  people: number;
  /** Of the average impact, in SDs of the outcome. */
  se: number;
  df: number;
  /** The smallest average impact, and SD of impacts between sites, that are detected with the power wanted. */
  detectableEffect: number;
  detectableSd: number | null;
  /** For `effect`, if that is given. */
  power: number | null;
}

export interface PowerResult extends PowerPoint {
  analysis: 'power';
  formatVersion: number;
  options: Settings;
  /** What the options left to be found. */
  solved: 'detectableEffect' | 'power' | 'units';
  /** Smaller and larger trials. */
  curve: PowerPoint[];
  warnings: Warning[];
}

const MOST_UNITS = 1_000_000;

function fewestUnits({ design, clusterCovariates }: Settings): number {
  return design === 'clusters' ? 4 + clusterCovariates : 2;
}

/** Bloom and Spybrook (2017). */
function pointAt({ powerOfT, noncentralityFor }: NoncentralT, settings: Settings, units: number): PowerPoint {
  const { design, size, treatedShare, effect, level } = settings;
  const inSites = design !== 'clusters';
  const [icc, clusterIcc] = [inSites ? settings.icc : 0, design === 'sites' ? 0 : settings.clusterIcc];
  const clusters = design === 'clustersInSites' ? (settings.clusters as number) : 1;
  const ofUnit = clusterIcc * (1 - settings.clusterExplained) + ((1 - icc - clusterIcc) * (1 - settings.explained)) / size;
  const sampling = ofUnit / (treatedShare * (1 - treatedShare) * clusters);
  const se = Math.sqrt((sampling + (inSites ? settings.impactSd ** 2 : 0)) / units);
  const df = inSites ? units - 1 : units - 2 - settings.clusterCovariates;
  const within = units * ((design === 'sites' ? size : clusters) - 2);
  const ratio = inSites && within > 0 ? fCritical(1 - level, df, within) / fCritical(settings.power, df, within) : null;
  return {
    units,
    people: units * clusters * size,
    se,
    df,
    detectableEffect: noncentralityFor(settings.power, df, level) * se,
    detectableSd: ratio && Math.sqrt(sampling * Math.max(0, ratio - 1)),
    power: effect && powerOfT(effect / se, df, level),
  };
}

function unitsNeeded(noncentralT: NoncentralT, settings: Settings, effect: number): number {
  const enough = (units: number): boolean => pointAt(noncentralT, settings, units).detectableEffect <= effect;
  let [short, ample] = [fewestUnits(settings) - 1, fewestUnits(settings)];
  for (; !enough(ample); [short, ample] = [ample, 2 * ample])
    if (ample > MOST_UNITS)
      throw new MultisiteError(
        'TOO_LARGE',
        `An effect of ${effect} would take over a million sites or clusters to detect. It is in SDs of the outcome.`,
        'effect',
      );
  while (ample - short > 1) {
    const middle = (short + ample) >> 1;
    if (enough(middle)) ample = middle;
    else short = middle;
  }
  return ample;
}

const UNUSED: Record<Settings['design'], (keyof Settings)[]> = {
  sites: ['clusters', 'clusterIcc', 'clusterExplained', 'clusterCovariates'],
  clusters: ['sites', 'icc', 'impactSd'],
  clustersInSites: ['clusterCovariates'],
};

function check(settings: Settings, unit: 'sites' | 'clusters'): void {
  const { design, effect } = settings;
  const unused = UNUSED[design].find((name) => settings[name] !== powerOptions[name].fallback);
  const hint = unused === 'icc' ? 'For clusters, give "clusterIcc".' : 'Leave it out, or change the "design" option.';
  if (unused) throw badOption(unused, `Option "${unused}" has no part in the design "${design}". ${hint}`);
  if (settings[unit] === null && effect === null)
    throw badOption(unit, `power needs the option "${unit}", the option "effect", or both.`);
  if ((settings[unit] ?? MOST_UNITS) < fewestUnits(settings))
    throw badOption(unit, `This design needs at least ${fewestUnits(settings)} ${unit}.`);
  if (settings.power + settings.level <= 1)
    throw badOption('power', 'Option "power" must be above 1 less "level", which is how often the test rejects with no effect.');
  if (design === 'sites' && settings.size < 2) throw badOption('size', 'A site needs at least 2 people, one in each arm.');
  if (design !== 'clustersInSites') return;
  if (settings.clusters === null) throw badOption('clusters', 'This design needs the option "clusters": how many each site has.');
  if (settings.icc + settings.clusterIcc >= 1)
    throw badOption('clusterIcc', '"icc" and "clusterIcc" are shares of one variance, and must sum to less than 1.');
}

/** The smallest detectable effect, the power, or the size needed: whichever the options leave open. */
export async function power(options: PowerOptions): Promise<PowerResult> {
  const settings = resolveOptions('power', powerOptions, options);
  const unit = settings.design === 'clusters' ? 'clusters' : 'sites';
  check(settings, unit);
  // The command, reports and batches all load this file, and only a calculation needs jstat.
  const noncentralT = await import('./noncentral-t');
  const units = settings[unit] ?? unitsNeeded(noncentralT, settings, settings.effect as number);
  const sizes = new Set(times(25, (k) => Math.max(fewestUnits(settings), Math.round(units * 2 ** ((k - 16) / 8)))));
  return {
    analysis: 'power',
    formatVersion: FORMAT_VERSION,
    options: settings,
    solved: settings[unit] === null ? 'units' : settings.effect === null ? 'detectableEffect' : 'power',
    ...pointAt(noncentralT, settings, units),
    curve: [...sizes].map((size) => pointAt(noncentralT, settings, size)),
    warnings: [],
  };
}
