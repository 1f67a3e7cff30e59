// Long enough to hide the cost of a message, short enough for progress and cancelling to feel prompt.
const SLICE_MILLISECONDS = 40;

export interface Slice {
  from: number;
  count: number;
}

/** Cuts a task into slices, sized by the pace measured on the calling thread. */
export class Schedule {
  /** How many threads share the work. */
  threads = 1;
  /** Milliseconds of work on the calling thread so far. */
  spent = 0;
  private next = 0;
  private measured = 0;
  private pace = 0;
  private size = 1;

  constructor(
    private readonly total: number,
    private readonly singly: boolean,
  ) {}

  /** Items not yet handed out. */
  get left(): number {
    return this.total - this.next;
  }

  get millisecondsLeft(): number {
    return this.left * this.pace;
  }

  take(): Slice {
    // Slices shrink towards the end, so that the threads finish together.
    const share = this.threads > 1 ? Math.ceil(this.left / (3 * this.threads)) : this.left;
    const count = Math.min(this.size, share);
    this.next += count;
    return { from: this.next - count, count };
  }

  record(count: number, milliseconds: number): void {
    this.spent += milliseconds;
    this.measured += count;
    this.pace = this.singly ? this.spent / this.measured : milliseconds / count;
    if (!this.singly) this.size = Math.max(1, Math.min(8 * count, Math.floor(SLICE_MILLISECONDS / this.pace)));
  }
}
