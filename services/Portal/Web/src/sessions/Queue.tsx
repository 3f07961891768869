import { useEffect } from 'preact/hooks';
import { usePages } from '../live/usePages';
import { words } from '../text/format';
import { Badge } from '../ui/Badge';
import { Card } from '../ui/Layout';
import { byId, PagedTable, type Column } from '../ui/Table';
import { Time } from '../ui/Time';
import { pathOf, type Session } from './session';

interface QueuedRequest {
  id: string;
  kind: 'submit_prompt' | 'interrupt';
  state: 'accepted' | 'running' | 'completed' | 'failed' | 'coalesced';
  prompt: string | null;
  waitingFor: string | null;
  outcome: string | null;
  error: string | null;
  acceptedAt: string;
}

const columns: Column<QueuedRequest>[] = [
  {
    name: 'Request',
    cell: ({ prompt, waitingFor, outcome, error, acceptedAt }) => (
      <>
        <span class="clamp">{prompt ?? <em>Interrupt</em>}</span>
        <span class="hint clamp">
          <Time at={acceptedAt} />
          {[waitingFor, error ?? (outcome && words(outcome))].map((note) => note && ` · ${note}`)}
        </span>
      </>
    ),
  },
  { name: 'State', kind: 'number', cell: ({ state }) => <Badge state={state} /> },
];

export function Queue({ session, revision }: { session: Session; revision: number }) {
  const pages = usePages<QueuedRequest>(`${pathOf(session)}/requests`, [], 8);
  const { invalidate } = pages;
  useEffect(invalidate, [invalidate, revision]);
  return (
    <Card title="Queue">
      <PagedTable label="Requests" pages={pages} columns={columns} keyOf={byId} empty="Nothing has been sent yet." />
    </Card>
  );
}
