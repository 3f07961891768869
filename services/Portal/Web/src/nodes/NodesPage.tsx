import { post, remove, type Page } from '../api/http';
import { usePages, type Pages } from '../live/usePages';
import { useQuery } from '../live/useQuery';
import { shortId } from '../text/format';
import { ConfirmButton } from '../ui/ActionButton';
import { DialogButton } from '../ui/Dialog';
import { Field, Form } from '../ui/Form';
import { Card, PageHeader } from '../ui/Layout';
import { byId, PagedTable } from '../ui/Table';
import { Time } from '../ui/Time';
import { AddMachine } from './AddMachine';
import type { FleetNode } from './node';
import { NodeTable } from './NodeTable';

interface JoinToken {
  id: string;
  createdAt: string;
  expiresAt: string | null;
}

export function NodesPage() {
  const nodes = usePages<FleetNode>('/api/nodes', ['nodes', 'jobs']);
  const newest = useQuery<Page<FleetNode>>('/api/nodes?limit=5', ['nodes']);
  const tokens = usePages<JoinToken>('/api/join-tokens', [], 5);
  return (
    <>
      <PageHeader title="Nodes">
        <DialogButton label="Claim a node">
          {(close) => (
            <Form
              submit="Claim"
              action={(form) =>
                post('/api/nodes/claim', { code: form.text('code') })
                  .then(nodes.reload)
                  .then(close)
              }
            >
              <Field label="Claim code" name="code" hint="A node that was started without a join token prints one." required />
            </Form>
          )}
        </DialogButton>
      </PageHeader>
      <div class="card">
        <NodeTable pages={nodes} />
      </div>
      <div class="columns">
        <AddMachine newest={newest.data?.items} onInvited={tokens.reload} />
        <JoinTokens tokens={tokens} />
      </div>
    </>
  );
}

function JoinTokens({ tokens }: { tokens: Pages<JoinToken> }) {
  return (
    <Card title="Join tokens">
      <PagedTable
        label="Join tokens"
        pages={tokens}
        keyOf={byId}
        empty="No join command is in force."
        columns={[
          { name: 'Id', cell: ({ id }) => <code>{shortId(id)}</code> },
          { name: 'Made', kind: 'minor', cell: ({ createdAt }) => <Time at={createdAt} /> },
          { name: 'Expires', cell: ({ expiresAt }) => (expiresAt ? <Time at={expiresAt} /> : 'never: the server’s own nodes use it') },
          {
            name: 'Actions',
            kind: 'controls',
            cell: ({ id }) => (
              <ConfirmButton
                label="Withdraw"
                question="Withdraw this join token?"
                action={() => remove(`/api/join-tokens/${id}`).then(tokens.reload)}
              >
                No more machines can join with it. Those that have joined stay.
              </ConfirmButton>
            ),
          },
        ]}
      />
    </Card>
  );
}
