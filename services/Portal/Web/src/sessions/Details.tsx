import { useEffect } from 'preact/hooks';
import { create, type Page } from '../api/http';
import { useQuery } from '../live/useQuery';
import type { FleetNode } from '../nodes/node';
import { go } from '../shell/route';
import { bytes, shortId, words } from '../text/format';
import { ActionButton } from '../ui/ActionButton';
import { Card, Disclosure, Facts } from '../ui/Layout';
import { Loaded } from '../ui/States';
import { byId, Table } from '../ui/Table';
import { Time } from '../ui/Time';
import { pathOf, type QueueStatus, type Session } from './session';

interface Snapshot {
  id: string;
  bytes: number;
  label: string | null;
  takenAt: string;
}

export function Details({ session, status, revision }: { session: Session; status?: QueueStatus; revision: number }) {
  const { nodeId } = session;
  const node = useQuery<FleetNode>(nodeId && `/api/nodes/${nodeId}`, ['nodes']);
  const snapshots = useQuery<Page<Snapshot>>(`${pathOf(session)}/snapshots`);
  const { invalidate } = snapshots;
  useEffect(invalidate, [invalidate, revision]);

  async function startCopy(snapshotId: string) {
    go(`/sessions/${(await create<Session>('/api/sessions', { template: session.template, snapshotId })).id}`);
  }

  return (
    <Card title="Details">
      <Facts
        of={{
          Template: session.template,
          Node: nodeId && (node.data?.id === nodeId ? node.data.name : shortId(nodeId)),
          State: `${session.state} (${words(session.stateReason)})`,
          Agent: status && (status.managedAgentConnectivity === 'connected' ? status.activeExecution : 'unavailable'),
          Epoch: status?.managedAgentInstanceEpoch,
          Created: <Time at={session.createdAt} />,
        }}
      />
      <Disclosure summary="Snapshots">
        <Loaded query={snapshots}>
          {({ items }) => (
            <Table
              label="Snapshots"
              rows={items}
              keyOf={byId}
              empty="None has been taken."
              columns={[
                {
                  name: 'Taken',
                  cell: ({ takenAt, label }) => (
                    <>
                      <Time at={takenAt} /> {label}
                    </>
                  ),
                },
                { name: 'Size', kind: 'number', cell: (snapshot) => bytes(snapshot.bytes) },
                {
                  name: 'Actions',
                  kind: 'controls',
                  cell: ({ id }) => <ActionButton action={() => startCopy(id)}>Start a copy</ActionButton>,
                },
              ]}
            />
          )}
        </Loaded>
      </Disclosure>
    </Card>
  );
}
