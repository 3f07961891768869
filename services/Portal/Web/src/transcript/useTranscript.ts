import { useEffect, useState } from 'preact/hooks';
import { asError } from '../api/http';
import type { Session } from '../sessions/session';
import { followEvents, readEvents, type SessionEvent } from './events';

export interface Transcript {
  events: SessionEvent[];
  isLoading: boolean;
  error?: Error;
  /** Absent once the first event is held. */
  showEarlier?: () => Promise<void>;
}

const step = 500;

/** A transcript has no limit, so a page that stays open lets go of its oldest events. Each `showEarlier` makes more room. */
const usualRoom = 500_000;

/** Room is counted in characters, and an event takes this many besides its text. */
const eventOverhead = 150;

export function useTranscript(session: Session): Transcript {
  const { id } = session;
  const [start] = useState(Math.max(0, session.lastSeq - step));
  const [held, setHeld] = useState<{ events: SessionEvent[]; room: number }>();
  const [error, setError] = useState<Error>();

  useEffect(() => {
    function append(fresh: SessionEvent[]) {
      setError(undefined);
      setHeld(({ events, room } = { events: [], room: usualRoom }) => ({ events: newest([...events, ...fresh], room), room }));
    }

    return followEvents(id, start, append, (thrown) => setError(asError(thrown)));
  }, [id, start]);

  async function readBefore(seq: number) {
    const earlier: SessionEvent[] = [];
    // A page of large events is cut short.
    for (let after = Math.max(0, seq - 1 - step); after < seq - 1; after = earlier.at(-1)?.seq ?? seq) {
      earlier.push(...(await readEvents(id, after)).items.filter((event) => event.seq < seq));
    }
    setHeld((old) =>
      old?.events[0]?.seq === seq ? { events: [...newest(earlier, usualRoom), ...old.events], room: old.room + usualRoom } : old,
    );
  }

  const first = held?.events[0]?.seq ?? 1;
  return { events: held?.events ?? [], isLoading: !held, error, showEarlier: first > 1 ? () => readBefore(first) : undefined };
}

function newest(events: SessionEvent[], room: number): SessionEvent[] {
  let used = 0;
  const lastLeftOut = events.findLastIndex(({ text = '' }) => (used += eventOverhead + text.length) > room);
  return events.slice(Math.min(lastLeftOut + 1, events.length - 1));
}
