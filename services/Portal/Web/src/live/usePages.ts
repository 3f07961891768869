import { useState } from 'preact/hooks';
import { withQuery, type Page } from '../api/http';
import { useQuery, type Hint, type Query } from './useQuery';

export interface Pages<T> extends Query<Page<T>> {
  number: number;
  newer?: () => void;
  older?: () => void;
}

/** One page of a list at a time, so that what is read and drawn does not grow with the list. */
export function usePages<T>(path: string, hints: Hint[] = [], limit = 50): Pages<T> {
  const [trail, setTrail] = useState({ path, cursors: [] as string[] });
  const cursors = trail.path === path ? trail.cursors : [];
  const query = useQuery<Page<T>>(withQuery(path, { limit, cursor: cursors.at(-1) }), hints);
  const next = query.data?.next;
  return {
    ...query,
    number: cursors.length + 1,
    newer: cursors.length > 0 ? () => setTrail({ path, cursors: cursors.slice(0, -1) }) : undefined,
    older: next ? () => setTrail({ path, cursors: [...cursors, next] }) : undefined,
  };
}
