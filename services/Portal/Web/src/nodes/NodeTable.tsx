import { mayManage, useUser } from '../accounts/login';
import type { Pages } from '../live/usePages';
import { count, figure, plural } from '../text/format';
import { Badge } from '../ui/Badge';
import { DialogButton } from '../ui/Dialog';
import { byId, PagedTable } from '../ui/Table';
import { Time } from '../ui/Time';
import { ManageNode } from './ManageNode';
import type { FleetNode } from './node';
import { useThroughput } from './useThroughput';

export function NodeTable({ pages }: { pages: Pages<FleetNode> }) {
  const user = useUser();
  const rates = useThroughput(pages.data?.items);

  function throughputOf({ id, chunks }: FleetNode) {
    const rate = rates.get(id);
    return rate === undefined ? (
      <span class="hint">{chunks > 0 ? 'working' : 'idle'}</span>
    ) : (
      <>
        {figure(rate, 3)}
        <span class="minor"> chunks</span>/s
      </>
    );
  }

  return (
    <PagedTable
      label="Nodes"
      pages={pages}
      keyOf={byId}
      empty="No machine has joined yet. One appears here as soon as it does."
      columns={[
        {
          name: 'Node',
          cell: ({ name, workloads }) => (
            <>
              <strong>{name}</strong>
              <span class="hint clamp">{workloads.join(', ')}</span>
            </>
          ),
        },
        { name: 'Status', cell: statusOf },
        { name: 'Slots', kind: 'minor number', cell: ({ maxParallel }) => maxParallel },
        { name: 'Holding', kind: 'minor number', cell: ({ chunks }) => count(chunks) },
        { name: 'Rate', kind: 'number', cell: throughputOf },
        { name: 'Chunks done', kind: 'minor number', cell: ({ chunksDone }) => count(chunksDone) },
        {
          name: 'Trust',
          kind: 'minor',
          cell: ({ trusted, checksPassed }) => (
            <>
              <Badge state={trusted ? 'trusted' : 'untrusted'} /> <span class="hint">{plural(checksPassed, 'check')} passed</span>
            </>
          ),
        },
        {
          name: 'Actions',
          kind: 'controls',
          cell: (node) =>
            mayManage(user, node) && (
              <DialogButton label="Manage" title={node.name}>
                {(close) => <ManageNode node={node} onChange={pages.reload} close={close} />}
              </DialogButton>
            ),
        },
      ]}
    />
  );
}

function statusOf({ status, lastSeenAt, quarantineReason }: FleetNode) {
  return (
    <>
      <Badge state={status} />
      {status === 'offline' && lastSeenAt && (
        <span class="hint clamp">
          seen <Time at={lastSeenAt} />
        </span>
      )}
      {quarantineReason && <span class="hint clamp">{quarantineReason}</span>}
    </>
  );
}
