import { useRef } from 'preact/hooks';

/** Lets a long-lived effect reach the newest value without starting again whenever it changes. */
export function useLatest<T>(value: T): { readonly current: T } {
  const latest = useRef(value);
  latest.current = value;
  return latest;
}
