const whole = new Intl.NumberFormat('en', { maximumFractionDigits: 0 });

export const count = (value: number) => whole.format(value);
export const plural = (value: number, noun: string) => `${count(value)} ${noun}${value === 1 ? '' : 's'}`;
export const shortId = (id: string) => id.slice(0, 8);

/** `idle_timeout` as `idle timeout`. */
export const words = (code: string) => code.replaceAll('_', ' ');

/** Rounded down, so that 100% means done. */
export const percent = (part: number, total: number) => `${total > 0 ? Math.floor((100 * part) / total) : 0}%`;

export function figure(value: number, digits = 6): string {
  const size = Math.abs(value);
  return size !== 0 && (size < 1e-4 || size >= 1e12)
    ? value.toExponential(digits - 1)
    : value.toLocaleString('en', { maximumSignificantDigits: digits });
}

/** To the place of its margin's second digit: more would be noise, and fewer would hide a difference. */
export function measured(value: number, margin: number): string {
  const places = Math.max(0, 1 - Math.floor(Math.log10(margin)));
  return places > 8 || Math.abs(value) >= 1e12
    ? figure(value)
    : value.toLocaleString('en', { minimumFractionDigits: places, maximumFractionDigits: places });
}

export const withMargin = (value: number, margin: number) => `${measured(value, margin)} ±\u00a0${measured(margin, margin)}`;

export function duration(ms: number): string {
  const seconds = Math.max(0, Math.round(ms / 1000));
  const minutes = Math.floor(seconds / 60);
  const hours = Math.floor(minutes / 60);
  if (ms < 9950) return `${(Math.max(0, ms) / 1000).toFixed(1)} s`;
  if (minutes === 0) return `${seconds} s`;
  if (hours === 0) return `${minutes} min ${seconds % 60} s`;
  return hours < 48 ? `${hours} h ${minutes % 60} min` : `${count(hours / 24)} days`;
}

export function relativeTime(at: number, now: number): string {
  const minutes = Math.abs(now - at) / 60_000;
  if (minutes < 1) return 'just now';
  const span =
    minutes < 60 ? `${Math.floor(minutes)} min` : minutes < 2880 ? `${count(minutes / 60)} h` : `${count(minutes / 1440)} days`;
  return at < now ? `${span} ago` : `in ${span}`;
}

export function bytes(value: number): string {
  if (value < 1024) return `${value} B`;
  return value < 1024 ** 2 ? `${count(value / 1024)} KB` : `${figure(value / 1024 ** 2, 3)} MB`;
}
