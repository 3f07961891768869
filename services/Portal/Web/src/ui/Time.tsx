import { Store, useStore } from '../state/store';
import { relativeTime } from '../text/format';

const ticks = new Store(0);
setInterval(() => ticks.value++, 20_000);

export function Time({ at }: { at: string }) {
  useStore(ticks);
  const date = new Date(at);
  return (
    <time dateTime={at} title={date.toLocaleString()}>
      {relativeTime(date.getTime(), Date.now())}
    </time>
  );
}
