import type { ComponentChildren } from 'preact';
import { isTransient } from '../api/http';
import type { Query } from '../live/useQuery';

export const Loading = () => (
  <p class="empty loading" role="status">
    Loading…
  </p>
);

export const Empty = ({ children }: { children: ComponentChildren }) => <p class="empty">{children}</p>;

export const Notice = ({ tone, children }: { tone: 'good' | 'info' | 'warn' | 'bad'; children: ComponentChildren }) => (
  <div class={`notice ${tone}`} role={tone === 'bad' ? 'alert' : 'status'}>
    {children}
  </div>
);

/** Shows a query's data once there is some, and says so while it is on its way, stale or refused. */
export function Loaded<T>({ query, children }: { query: Query<T>; children: (data: T) => ComponentChildren }) {
  const { data, error } = query;
  return (
    <>
      {error && (
        <Notice tone="bad">
          {error.message} {isTransient(error) && 'Trying again…'}
        </Notice>
      )}
      {data !== undefined ? children(data) : !error && <Loading />}
    </>
  );
}
