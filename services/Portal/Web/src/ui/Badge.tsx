import { words } from '../text/format';

const tones = {
  good: ['completed', 'online', 'active', 'done', 'winner', 'trusted'],
  info: ['running', 'claimed', 'creating', 'migrating', 'in_progress', 'executing', 'unbeaten'],
  warn: ['queued', 'draining', 'accepted', 'ready', 'pending'],
  bad: ['failed', 'quarantined', 'blocked'],
};

/** The state of anything. The word carries the meaning, and the colour only repeats it. */
export function Badge({ state }: { state: string }) {
  const [tone] = Object.entries(tones).find(([, states]) => states.includes(state)) ?? [''];
  return <span class={`badge ${tone}`}>{words(state)}</span>;
}
