import type { Estimate } from '../../models/estimate';
import { formatFixed, formatFor, formatPercent, type NumberFormat } from '../../report/numbers';
import { estimateFields, label, number, type ReportTable, siteFields, table } from '../../report/table';
import { opened } from './effects';
import { onAllCompliers, recommendedOf } from './leading';
import type { PrincipalEffectsResult, PrincipalEffectsSite } from './principal-effects';
import type { Stratum } from './strata';

const ESTIMATORS: Record<string, string> = { plugIn: 'plug-in', bootstrap: 'bootstrap', corrected: 'noise-corrected' };

const twoPlaces: NumberFormat = (value) => formatFixed(value, 2);

function stratumLabel({ type, attends }: Stratum): string {
  return type === 'complier'
    ? `Take up the offer, and would otherwise attend ${attends}`
    : `Attend ${attends} with or without the offer`;
}

/** For every effect, in text and tables. */
export function effectFormat(result: PrincipalEffectsResult): NumberFormat {
  return formatFor([onAllCompliers(result), result.itt, ...Object.values(recommendedOf(result).effects)].map(({ se }) => se));
}

export function principalTables(result: PrincipalEffectsResult): ReportTable[] {
  const { level } = result.options;
  const recommended = recommendedOf(result);
  const effects = Object.entries(recommended.effects).map(([alternative, value]) => ({ alternative, ...value }));
  const several = effects.length > 1;
  const format = effectFormat(result);
  const estimate = estimateFields<Estimate>(opened, level, format);
  const overall = [
    { name: 'itt', text: 'Of the offer, on everyone (ITT)', ...result.itt },
    { name: result.lateRatio ? 'lateRatio' : 'late', text: 'Of the program, on all compliers (LATE)', ...onAllCompliers(result) },
    ...(result.lateRatio ? [{ name: 'late', text: "Mean of the sites' own effects", ...result.late }] : []),
  ];
  const ofMean =
    result.lateAs === 'ratio'
      ? "Over people, the mean of the sites' own effects weights each by its compliers, and so is the LATE."
      : "Report the LATE, in which a site counts by its share of compliers. The mean of the sites' own effects counts each site with compliers once, and noisy take-up biases it.";
  const every = Object.entries(result.estimators).flatMap(([estimator, own]) =>
    Object.entries(own ?? {}).map(([alternative, value]) => ({ estimator, alternative, ...value })),
  );
  every.sort((a, b) => Number(b.estimator === recommended.name) - Number(a.estimator === recommended.name));
  const notes = [
    'Compliers attend the program only if offered it.',
    several &&
      'Reliability is how much of the variation between sites in their share is real; below 0.8, noise pulls the effects together.',
  ];
  return [
    table(
      {
        name: 'effects',
        title: `Effect of the program on compliers${several ? ` (${ESTIMATORS[recommended.name]} estimates)` : ''}`,
        notes,
      },
      effects,
      [
        label('alternative', 'Would otherwise attend', (row) => row.alternative),
        ...estimate,
        number('reliability', several ? 'Reliability' : null, (row) => result.reliability[row.alternative], twoPlaces),
      ],
    ),
    table({ name: 'contrasts', title: 'Differences between those effects' }, recommended.contrasts, [
      label(
        'first',
        'Contrast',
        (row) => row.first,
        (row) => `${row.first} minus ${row.second}`,
      ),
      label('second', null, (row) => row.second),
      ...estimate,
    ]),
    table({ name: 'overall', title: 'Overall effects', notes: [Boolean(result.lateRatio) && ofMean] }, overall, [
      label(
        'effect',
        'Effect',
        (row) => row.name,
        (row) => row.text,
      ),
      ...estimate,
    ]),
    table({ name: 'strata', title: 'Kinds of people' }, result.strata, [
      label('type', 'Stratum', (row) => row.type, stratumLabel),
      label('attends', null, (row) => row.attends),
      number(
        'share',
        'Share',
        (row) => row.share,
        (share) => formatPercent(share, 1),
      ),
    ]),
    table(
      {
        name: 'estimators',
        title: 'Every estimator that was run',
        place: several && every.length > effects.length ? 'main' : 'data',
        marked: (row) => row.estimator === recommended.name,
        notes: ["The plug-in and bootstrap estimates are Yuan, Feller and Miratrix's. They take the sites' shares as exact."],
      },
      every,
      [
        label(
          'estimator',
          'Estimator',
          (row) => row.estimator,
          (row) => ESTIMATORS[row.estimator] + (row.estimator === recommended.name ? ' (use this)' : ''),
        ),
        label('alternative', 'Would otherwise attend', (row) => row.alternative),
        ...estimate,
      ],
    ),
    table(
      {
        name: 'sites',
        title: 'Each site',
        place: 'appendix',
        notes: ['Residuals are studentized, from the plug-in regression.'],
      },
      result.sites,
      [
        ...siteFields(),
        number('itt', 'Effect of offer', (row) => row.itt, format),
        number('compliers', 'Compliers', (row) => row.compliers, formatPercent),
        number('late', 'Effect on compliers', (row) => row.late, format),
        ...effects.map(({ alternative }) =>
          number<PrincipalEffectsSite>(
            `share ${alternative}`,
            `Share from ${alternative}`,
            (row) => row.shares[alternative],
            twoPlaces,
          ),
        ),
        number('fitted', null, (row) => row.fitted),
        number('residual', 'Residual', (row) => row.residual, twoPlaces),
        number('leverage', 'Leverage', (row) => row.leverage, twoPlaces),
      ],
    ),
  ];
}
