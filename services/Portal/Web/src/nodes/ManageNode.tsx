import { useState } from 'preact/hooks';
import { useUser } from '../accounts/login';
import { call, post, remove } from '../api/http';
import { useQuery } from '../live/useQuery';
import { count, plural } from '../text/format';
import { ActionButton, ConfirmButton } from '../ui/ActionButton';
import { Badge } from '../ui/Badge';
import { Field, Form } from '../ui/Form';
import type { FormValues } from '../ui/FormValues';
import { Facts } from '../ui/Layout';
import { Notice } from '../ui/States';
import { Time } from '../ui/Time';
import type { FleetNode } from './node';

export function ManageNode({ node, onChange, close }: { node: FleetNode; onChange(): void; close(): void }) {
  const isAdmin = useUser().role === 'admin';
  const [opened] = useState(node);
  const path = `/api/nodes/${node.id}`;
  const isDraining = node.status === 'draining';

  async function save(form: FormValues) {
    // Slots that were not touched stay unset, so that they go on following what the node offers.
    const slots = form.number('maxParallel');
    await call('PATCH', path, { name: form.text('name'), maxParallel: slots === opened.maxParallel ? undefined : slots });
    onChange();
    close();
  }

  return (
    <>
      {node.quarantineReason && <Notice tone="bad">{node.quarantineReason}</Notice>}
      {isDraining && <DrainProgress path={path} />}
      <Facts
        of={{
          Status: <Badge state={node.status} />,
          Trust: `${node.trusted ? 'Trusted' : 'Untrusted'}, with ${plural(node.checksPassed, 'check')} passed`,
          Chunks: `${count(node.chunksDone)} done, ${count(node.chunks)} in hand`,
          Joined: <Time at={node.registeredAt} />,
          Id: <code>{node.id}</code>,
        }}
      />
      <Form submit="Save" action={save}>
        <div class="fields">
          <Field label="Name" name="name" defaultValue={opened.name} required />
          <Field
            label="Slots"
            name="maxParallel"
            inputMode="numeric"
            defaultValue={String(opened.maxParallel)}
            hint="Chunks that it runs at once."
            required
          />
        </div>
      </Form>
      <div class="actions apart">
        {isAdmin && (
          <ActionButton action={() => post(`${path}/trust`, { trusted: !node.trusted }).then(onChange)}>
            {node.trusted ? 'Stop trusting' : 'Trust'}
          </ActionButton>
        )}
        {isAdmin && node.status === 'quarantined' && (
          <ActionButton action={() => post(`${path}/clear`).then(onChange)}>Lift quarantine</ActionButton>
        )}
        <ActionButton action={() => post(`${path}/drain`, { draining: !isDraining }).then(onChange)}>
          {isDraining ? 'Stop draining' : 'Drain'}
        </ActionButton>
        <ConfirmButton label="Revoke" question={`Revoke ${node.name}?`} action={() => remove(path).then(onChange)}>
          Its key stops working for good, and its chunks go to other nodes. Its sessions go on from their last snapshots.
        </ConfirmButton>
      </div>
    </>
  );
}

function DrainProgress({ path }: { path: string }) {
  const { data } = useQuery<{ count: number; stuck: number }>(`${path}/sessions`, ['sessions', 'nodes']);
  if (!data) return null;
  return data.count === 0 ? (
    <Notice tone="good">Nothing is left on it, so it can be switched off.</Notice>
  ) : (
    <Notice tone="warn">
      It still has {plural(data.count, 'session')}
      {data.stuck > 0 && `, of which ${data.stuck} could not be moved`}.
    </Notice>
  );
}
