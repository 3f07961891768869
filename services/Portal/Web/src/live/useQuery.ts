import { useCallback, useEffect, useRef, useState } from 'preact/hooks';
import { useUser } from '../accounts/login';
import { asError, get, isTransient } from '../api/http';
import { listen } from './connection';
import { Refresher } from './Refresher';

/** A list that `orgs:{id}` can report as changed. */
export type Hint =
  'jobs' | 'comparisons' | 'nodes' | 'sessions' | 'templates' | 'work' | 'users' | 'invitations' | 'keys' | 'integrations';

export interface Query<T> {
  /** The last answer, which outlasts a passing failure. */
  data?: T;
  error?: Error;
  /** Reads again at once. */
  reload(): void;
  /** Reads again, at a limited rate. */
  invalidate(): void;
}

const restMs = 700;

/** Reads a path, and reads it again after any of the hints and after a reconnect. A null path reads nothing. */
export function useQuery<T>(path: string | null, hints: Hint[] = []): Query<T> {
  const { organisationId } = useUser();
  const [answer, setAnswer] = useState<{ path: string; data?: T; error?: Error }>();
  const current = useRef<Refresher>();
  const hintNames = hints.join(' ');

  useEffect(() => {
    if (path === null) return;

    const refresher: Refresher = new Refresher(
      async () => {
        const data = await get<T>(path);
        if (current.current === refresher) setAnswer({ path, data });
      },
      (error) =>
        setAnswer((old) => ({
          path,
          data: old?.path === path && isTransient(error) ? old.data : undefined,
          error: asError(error),
        })),
      restMs,
    );
    const stopListening = listen<{ type: string }>(`orgs:${organisationId}`, {
      onMessage: ({ type }) => hintNames.split(' ').includes(type) && refresher.soon(),
      onSubscribed: refresher.now,
    });
    current.current = refresher;
    refresher.now();
    return () => {
      current.current = undefined;
      refresher.stop();
      stopListening();
    };
  }, [path, hintNames, organisationId]);

  const reload = useCallback(() => current.current?.now(), []);
  const invalidate = useCallback(() => current.current?.soon(), []);
  return { ...(answer?.path === path && answer), reload, invalidate };
}
