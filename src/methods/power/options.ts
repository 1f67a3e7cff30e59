import { commonOptions } from '../../options/common';
import { choice, integer, number } from '../../options/kinds';
import { defaulted, type Kind, optional } from '../../options/option';

const share: Kind<number, number> = number('from 0 to below 1', (value) => value >= 0 && value < 1);

export const powerOptions = {
  design: {
    ...defaulted(
      choice('sites', 'clusters', 'clustersInSites'),
      'sites',
      'what is randomized: people within sites, whole clusters, or clusters within sites',
    ),
    usual: true,
  },
  sites: { ...optional(integer(2, 1_000_000), 'the number of sites; leave it out to find how many are needed'), usual: true },
  clusters: {
    ...optional(
      integer(2, 1_000_000),
      'the number of clusters, in all or in each site; with no sites, leave it out to find how many are needed',
    ),
    usual: true,
  },
  size: { ...defaulted(integer(1, 1_000_000), 50, 'the number of people in each site, or in each cluster'), usual: true },
  effect: {
    ...optional(
      number('above 0', (value) => value > 0),
      "the impact to detect, in the outcome's SDs; leave it out to find the smallest detectable",
    ),
    usual: true,
  },
  power: defaulted(
    number('between 0 and 1, such as 0.8', (value) => value > 0 && value < 1),
    0.8,
    'the chance of detecting it that is wanted',
  ),
  level: { ...commonOptions.level, help: 'one less the size of the two-sided test' },
  treatedShare: defaulted(
    number('between 0 and 1', (value) => value > 0 && value < 1),
    0.5,
    'the share that is treated',
  ),
  impactSd: defaulted(
    number('0 or more', (value) => value >= 0),
    0.1,
    "the SD of impacts between sites, in the outcome's SDs",
  ),
  icc: defaulted(share, 0.15, "the share of the outcome's variance that lies between sites"),
  clusterIcc: defaulted(share, 0.1, 'the share that lies between clusters, within any sites'),
  explained: defaulted(share, 0, "the share of people's own variance that covariates explain"),
  clusterExplained: defaulted(share, 0, 'the share of the variance between clusters that covariates explain'),
  clusterCovariates: defaulted(integer(0, 1000), 0, 'the number of covariates that describe whole clusters'),
};
