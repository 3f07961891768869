import { isTransient } from '../api/http';

const firstRetryMs = 1000;
const lastRetryMs = 15_000;

/**
 * Runs a read whenever it is asked to, but one at a time and with a rest after each. An ask that comes meanwhile is kept, so
 * the last change is always seen. A read that fails for a passing reason is tried again.
 */
export class Refresher {
  #isBusy = false;
  #isWanted = false;
  #isStopped = false;
  #failures = 0;
  #rest: number | undefined;

  constructor(
    private readonly read: () => Promise<void>,
    private readonly onError: (error: unknown) => void,
    private readonly restMs: number,
  ) {}

  readonly soon = (): void => {
    this.#isWanted = true;
    if (!this.#isBusy && this.#rest === undefined && !this.#isStopped) void this.#run();
  };

  /** Cuts the rest short, for a change that the user has just made. */
  readonly now = (): void => {
    this.#endRest();
    this.soon();
  };

  stop(): void {
    this.#isStopped = true;
    this.#endRest();
  }

  #endRest(): void {
    clearTimeout(this.#rest);
    this.#rest = undefined;
  }

  async #run(): Promise<void> {
    this.#isWanted = false;
    this.#isBusy = true;
    let restMs = this.restMs;
    try {
      await this.read();
      this.#failures = 0;
    } catch (error) {
      if (!this.#isStopped) this.onError(error);
      if (isTransient(error)) {
        this.#isWanted = true;
        restMs = Math.min(firstRetryMs * 2 ** this.#failures++, lastRetryMs);
      }
    }

    this.#isBusy = false;
    this.#rest = setTimeout(() => {
      this.#rest = undefined;
      if (this.#isWanted) this.soon();
    }, restMs);
  }
}
