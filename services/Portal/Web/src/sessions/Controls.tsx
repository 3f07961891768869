import { useState } from 'preact/hooks';
import { create, post } from '../api/http';
import { plural } from '../text/format';
import { ActionButton, ConfirmButton } from '../ui/ActionButton';
import { Notice } from '../ui/States';
import { useAction } from '../ui/useAction';
import { pathOf, type QueueStatus, type Session } from './session';

// Nothing here reloads: each deed becomes an event of the transcript, and the page follows those.

export function Composer({ session, status }: { session: Session; status?: QueueStatus }) {
  const [prompt, setPrompt] = useState('');
  const { isBusy, error, run } = useAction();
  const path = pathOf(session);
  // While requests are held, only the direct route reaches the agent.
  const isDirect = status?.requestAdmission === 'blocked_reconciliation';

  async function send() {
    if (prompt.trim() === '') return;
    await (isDirect
      ? create(`${path}/control/prompt`, { prompt })
      : create(`${path}/requests`, { kind: 'submit_prompt', prompt }));
    setPrompt((typed) => (typed.startsWith(prompt) ? typed.slice(prompt.length) : typed));
  }

  return (
    <form
      class="composer"
      onSubmit={(event) => {
        event.preventDefault();
        void run(send);
      }}
    >
      <textarea
        aria-label="Prompt"
        placeholder={session.adapter === 'terminal' ? 'Queue a line for the terminal' : 'Write to the agent'}
        rows={Math.min(Math.max(prompt.split('\n').length, 2), 10)}
        value={prompt}
        onInput={(event) => setPrompt(event.currentTarget.value)}
        onKeyDown={(event) => {
          if (event.key !== 'Enter' || event.shiftKey || event.isComposing) return;
          event.preventDefault();
          void run(send);
        }}
      />
      {error && <Notice tone="bad">{error.message}</Notice>}
      <div class="actions">
        <button class="primary" aria-disabled={isBusy}>
          {isDirect ? 'Send directly' : 'Send'}
        </button>
        {(status?.activeExecution === 'running' || session.adapter === 'terminal') && (
          <ActionButton action={() => create(`${path}/requests`, { kind: 'interrupt' })}>Interrupt</ActionButton>
        )}
        <span class="hint minor">Enter sends, and Shift+Enter starts a new line.</span>
      </div>
    </form>
  );
}

export function PermissionPrompts({ session, status }: { session: Session; status: QueueStatus }) {
  return (
    <div aria-live="polite">
      {status.permissions.map(({ id, title, options }) => (
        <div key={id} class="notice warn" role="group" aria-label="Permission request">
          <p>
            The agent asks for permission: <strong>{title}</strong>
          </p>
          <div class="actions">
            {options.map((option) => (
              <ActionButton
                key={option.id}
                action={() => post(`${pathOf(session)}/permissions/${encodeURIComponent(id)}`, { optionId: option.id })}
              >
                {option.name}
              </ActionButton>
            ))}
          </div>
        </div>
      ))}
    </div>
  );
}

export function Reconcile({ session, status }: { session: Session; status: QueueStatus }) {
  if (status.held === 0) return null;

  const reconcile = (action: 'release' | 'drop') => post(`${pathOf(session)}/reconcile`, { action });
  return (
    <Notice tone="warn">
      <p>
        The agent may have lost its place, so the queue holds {plural(status.held, 'request')} written before that. Ask it what it
        got done, and then decide.
      </p>
      <div class="actions">
        <ActionButton action={() => reconcile('release')}>Release</ActionButton>
        <ConfirmButton label="Drop" question="Drop the held requests?" action={() => reconcile('drop')}>
          They fail without reaching the agent.
        </ConfirmButton>
      </div>
    </Notice>
  );
}
