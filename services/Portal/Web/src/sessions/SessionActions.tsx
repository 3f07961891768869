import { post } from '../api/http';
import { usePages } from '../live/usePages';
import type { FleetNode } from '../nodes/node';
import { ActionButton, ConfirmButton } from '../ui/ActionButton';
import { DialogButton } from '../ui/Dialog';
import { Choice, Form } from '../ui/Form';
import { Pager } from '../ui/Table';
import { pathOf, type Session } from './session';

export function SessionActions({ session, onChange }: { session: Session; onChange(): void }) {
  const command = (name: string, body?: object) => post(`${pathOf(session)}/${name}`, body).then(onChange);
  const { state } = session;
  return (
    <>
      {state === 'active' && <ActionButton action={() => command('suspend')}>Suspend</ActionButton>}
      {(state === 'suspended' || state === 'quarantined') && <ActionButton action={() => command('resume')}>Resume</ActionButton>}
      {(state === 'active' || state === 'suspended') && (
        <DialogButton label="Move" title={`Move ${session.name}`}>
          {(close) => <MoveForm from={session.nodeId} move={(nodeId) => command('move', { nodeId }).then(close)} />}
        </DialogButton>
      )}
      {state !== 'closed' && (
        <ConfirmButton label="Close session" question={`Close ${session.name}?`} action={() => command('close')}>
          Its agent stops and its workspace is deleted, with any files that were not pushed. The transcript stays for a while.
        </ConfirmButton>
      )}
    </>
  );
}

function MoveForm({ from, move }: { from: string | null; move(nodeId?: string): Promise<void> }) {
  const nodes = usePages<FleetNode>('/api/nodes', ['nodes'], 500);
  const candidates = nodes.data?.items.filter(({ id, status, trusted }) => id !== from && status === 'online' && trusted) ?? [];
  return (
    <>
      <Form submit="Move session" action={(form) => move(form.text('nodeId'))}>
        <p>Its files, conversation and queue go with it. A turn that is running has 30 seconds to end.</p>
        <Choice
          label="To node"
          name="nodeId"
          options={[['', 'Whichever has the most room'], ...candidates.map(({ id, name }): [string, string] => [id, name])]}
        />
      </Form>
      <Pager label="Nodes" pages={nodes} />
    </>
  );
}
