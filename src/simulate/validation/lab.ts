// What a section of the validation page is given, and what it returns.
import type { Backend } from '../../kernels/types';
import type { Control } from '../../parallel/replicates';
import type { DesignName } from '../simulate';
import { type StudyOptions, type StudyResult, study } from '../study/study';

/** Gives the stored answer to `request` if there is one, and otherwise computes and stores it. Answers survive JSON. */
export type Cache = <Answer>(request: object, compute: () => Promise<Answer>) => Promise<Answer>;

const QUICK_REPLICATIONS = 10;

export class Lab {
  constructor(
    readonly quick: boolean,
    readonly cached: Cache,
    readonly control: Control & { backend: Backend | null },
  ) {}

  replications(full: number): number {
    return this.quick ? QUICK_REPLICATIONS : full;
  }

  study<Name extends DesignName>(design: Name, replications: number, options: StudyOptions<Name>): Promise<StudyResult> {
    const request = { ...options, replications: this.replications(replications) };
    return this.cached({ design, ...request }, () => study(design, { ...request, ...this.control }));
  }
}

/** Runs its simulations, and returns Markdown. */
export type Section = (lab: Lab) => Promise<string>;
