import { get, type Page } from '../api/http';
import { listen } from '../live/connection';
import { Refresher } from '../live/Refresher';

export interface SessionEvent {
  seq: number;
  type: string;
  at: string;
  text?: string;
  data?: Record<string, unknown>;
}

interface News {
  lastSeq: number;
  events: SessionEvent[];
}

const streamed = new Set(['message', 'thought', 'tool_call', 'output', 'screen', 'setup']);

/** As opposed to what its agent writes. After such an event, the session's state or queue may have changed. */
export const isAboutTheSession = ({ type }: SessionEvent) => !streamed.has(type);

export const readEvents = (id: string, after: number) => get<Page<SessionEvent>>(`/api/sessions/${id}/events?after=${after}`);

/**
 * Hands over every event after a seq, once and in order. The channel's messages can be lost, late or empty, so one that does
 * not continue from the last event only prompts a read by HTTP. Returns the function that stops.
 */
export function followEvents(
  id: string,
  after: number,
  onEvents: (events: SessionEvent[]) => void,
  onError: (error: unknown) => void,
): () => void {
  let seq = after;
  let isStopped = false;

  function take(events: SessionEvent[]): void {
    const fresh = events.filter((event) => event.seq > seq);
    if (isStopped || (fresh[0] && fresh[0].seq !== seq + 1)) return;
    seq += fresh.length;
    onEvents(fresh);
  }

  async function catchUp(): Promise<void> {
    let page;
    do {
      page = await readEvents(id, seq);
      take(page.items);
    } while (page.next && !isStopped);
  }

  const reader = new Refresher(catchUp, onError, 50);
  const stopListening = listen<News>(`sessions:${id}`, {
    onMessage({ lastSeq, events }) {
      take(events);
      if (seq < lastSeq) reader.soon();
    },
    onSubscribed: reader.now,
  });
  reader.now();
  return () => {
    isStopped = true;
    reader.stop();
    stopListening();
  };
}
