import { useState } from 'preact/hooks';
import { create } from '../api/http';
import { ActionButton } from '../ui/ActionButton';
import { Copyable } from '../ui/Copyable';
import { Card } from '../ui/Layout';
import { Notice } from '../ui/States';
import { Time } from '../ui/Time';
import type { FleetNode } from './node';

interface Invitation {
  command: string;
  expiresAt: string;
  /** The nodes that were there already. */
  known: Set<string>;
}

const isLoopback = ['localhost', '127.0.0.1', '[::1]'].includes(location.hostname);

/** `newest` is the first page of the fleet, where a machine that joins shows up. */
export function AddMachine({ newest, onInvited }: { newest?: FleetNode[]; onInvited?(): void }) {
  const [invitation, setInvitation] = useState<Invitation>();

  async function invite() {
    const token = await create<{ command: string; expiresAt: string }>('/api/join-tokens', {});
    setInvitation({ ...token, known: new Set(newest?.map(({ id }) => id)) });
    onInvited?.();
  }

  const [latest] = newest ?? [];
  const joined = latest && invitation && !invitation.known.has(latest.id) ? latest : undefined;
  return (
    <Card title="Add a machine">
      <p>Any machine with the muster command can lend its cores. It dials out, so it needs no open port.</p>
      {invitation ? (
        <>
          <Copyable label="Join command" text={invitation.command} />
          <p class="hint">
            Paste it on as many machines as you like. It expires <Time at={invitation.expiresAt} />.
            {isLoopback && (
              <>
                {' '}
                For other machines to reach this one, start it with <code>muster up --host 0.0.0.0</code>.
              </>
            )}
          </p>
          {joined ? <Notice tone="good">{joined.name} has joined.</Notice> : <Notice tone="info">Waiting for a machine…</Notice>}
        </>
      ) : (
        <div class="actions">{newest && <ActionButton action={invite}>Get the join command</ActionButton>}</div>
      )}
    </Card>
  );
}
