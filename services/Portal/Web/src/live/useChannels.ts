import { useEffect } from 'preact/hooks';
import { useLatest } from '../state/useLatest';
import { listen } from './connection';

/** Calls `onActivity` whenever one of the channels says something, or may have missed saying it. */
export function useChannels(names: string[], onActivity: () => void): void {
  const latest = useLatest(onActivity);
  const key = names.toSorted().join(' ');
  useEffect(() => {
    const notify = () => latest.current();
    const stops = key
      .split(' ')
      .filter(Boolean)
      .map((name) => listen(name, { onMessage: notify, onSubscribed: notify }));
    return () => stops.forEach((stop) => stop());
  }, [key, latest]);
}
