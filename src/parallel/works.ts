// Everything that a thread or a queue worker may be asked to run. To add a kind of work, add it to this list.
import { siteBootstrap } from '../analyses/mediation/resampling';
import { kernelLoop } from '../analyses/resampling';
import { batchJob } from '../batch/job';
import { studyReplication } from '../simulate/study/replication';
import type { Work } from './executor';

export const WORKS: Work<never, unknown>[] = [kernelLoop, siteBootstrap, batchJob, studyReplication];
