import { asError, post } from '../api/http';

const maxKeysInCall = 8 * 1024;
const maxUnsentKeys = 1024 * 1024;
const redrawRetryMs = 2000;

/** Sends a call at a time, since two could overtake each other, and joins the keys that are typed meanwhile. */
export class InputQueue {
  #keys = '';
  #size: { columns: number; rows: number } | undefined;
  #isSending = false;

  constructor(
    private readonly path: string,
    private readonly onProblem: (message: string | undefined) => void,
    private readonly signal: AbortSignal,
  ) {}

  type(keys: string): void {
    if (this.#keys.length + keys.length > maxUnsentKeys) return this.onProblem('That is too much to paste: the limit is 1 MB.');
    this.#keys += keys;
    void this.#drain();
  }

  redraw(columns: number, rows: number): void {
    this.#size = { columns, rows };
    void this.#drain();
  }

  async #drain(): Promise<void> {
    if (this.#isSending || this.signal.aborted) return;

    this.#isSending = true;
    let size;
    try {
      while (this.#size || this.#keys) {
        [size, this.#size] = [this.#size, undefined];
        await post(this.path, size ? { ...size, redraw: true } : { data: this.#takeKeys() });
        this.onProblem(undefined);
      }
    } catch (error) {
      // Keys are never sent again, since they may have been typed; and those after them would make half a command.
      const lost = size && !this.#keys ? '' : ' The last keys may not have arrived.';
      this.#keys = '';
      this.#size ??= size;
      this.onProblem(asError(error).message + lost);
      if (this.#size) setTimeout(() => void this.#drain(), redrawRetryMs);
    } finally {
      this.#isSending = false;
    }
  }

  #takeKeys(): string {
    const splitsPair = (this.#keys.codePointAt(maxKeysInCall - 1) ?? 0) > 0xffff;
    const taken = this.#keys.slice(0, splitsPair ? maxKeysInCall - 1 : maxKeysInCall);
    this.#keys = this.#keys.slice(taken.length);
    return taken;
  }
}
