import { ApiError } from '../api/http';

/** A mistake that the page finds itself, shaped like the server's so that a form shows both alike. */
export const fieldError = (field: string, detail: string) => new ApiError(400, { field, detail });

export class FormValues {
  readonly #data: FormData;

  constructor(form: HTMLFormElement) {
    this.#data = new FormData(form);
  }

  exact(name: string): string {
    const value = this.#data.get(name);
    return typeof value === 'string' ? value : '';
  }

  /** Trimmed, and undefined if that leaves nothing, so that the field stays out of a request. */
  text(name: string): string | undefined {
    return this.exact(name).trim() || undefined;
  }

  /** Takes `1000000`, `1,000,000` and `1e6`. A comma that does not group thousands may be a decimal one, and is refused. */
  number(name: string): number | undefined {
    const text = this.text(name);
    if (text === undefined) return undefined;

    const plain = /^[1-9]\d{0,2}([, _]\d{3})+$/.test(text) ? text.replace(/[, _]/g, '') : text;
    if (/^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(plain) && Number.isFinite(Number(plain))) return Number(plain);
    throw fieldError(name, `"${text}" is not a number. Write it like 2500, 0.5 or 1e6.`);
  }

  /** Also takes `0.7%`. Moving the exponent makes that the very same number as 0.007, where dividing would round again. */
  share(name: string): number | undefined {
    const percent = /^(\d*\.?\d+)\s?%$/.exec(this.text(name) ?? '');
    return percent ? Number(`${percent[1]}e-2`) : this.number(name);
  }

  files(name: string): File[] {
    return this.#data.getAll(name).filter((value): value is File => value instanceof File && value.name !== '');
  }
}
