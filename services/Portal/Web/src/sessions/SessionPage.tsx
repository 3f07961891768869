import { useEffect } from 'preact/hooks';
import { useQuery } from '../live/useQuery';
import { TerminalPanel } from '../terminal/TerminalPanel';
import { words } from '../text/format';
import { isAboutTheSession } from '../transcript/events';
import { TranscriptView } from '../transcript/TranscriptView';
import { useTranscript } from '../transcript/useTranscript';
import { Badge } from '../ui/Badge';
import { Card, PageHeader } from '../ui/Layout';
import { Loaded, Notice } from '../ui/States';
import { Composer, PermissionPrompts, Reconcile } from './Controls';
import { Details } from './Details';
import { Queue } from './Queue';
import { pathOf, type QueueStatus, type Session } from './session';
import { SessionActions } from './SessionActions';

export function SessionPage({ name }: { name: string }) {
  const query = useQuery<Session>(`/api/sessions/${name}`, ['sessions', 'nodes']);
  return <Loaded query={query}>{(session) => <Workbench key={session.id} session={session} reload={query.reload} />}</Loaded>;
}

function Workbench({ session, reload }: { session: Session; reload(): void }) {
  const transcript = useTranscript(session);
  const { data: status, reload: reloadStatus } = useQuery<QueueStatus>(`${pathOf(session)}/status`, ['sessions']);
  const revision = transcript.events.findLast(isAboutTheSession)?.seq ?? 0;
  const waitingFor = session.waitingFor ?? (status?.permissions.length === 0 ? status.waitingFor : null);

  useEffect(() => {
    reload();
    reloadStatus();
  }, [revision, reload, reloadStatus]);

  return (
    <>
      <PageHeader title={session.name} status={<Badge state={session.phase ?? session.state} />}>
        <SessionActions session={session} onChange={reload} />
      </PageHeader>
      {session.title && <p class="subtitle">{session.title}</p>}
      {session.detail && (
        <Notice tone="warn">
          It is {session.state} ({words(session.stateReason)}): {session.detail}
        </Notice>
      )}
      {waitingFor && <Notice tone="info">Waiting: {waitingFor}</Notice>}
      {session.warnings?.map((warning) => (
        <Notice key={warning} tone="warn">
          {warning}
        </Notice>
      ))}
      {status && <Reconcile session={session} status={status} />}
      <div class="workbench">
        <div>
          {session.adapter === 'terminal' && <TerminalPanel session={session} />}
          <Card title="Transcript">
            <TranscriptView transcript={transcript} isCompact={session.adapter === 'terminal'} />
            {status && <PermissionPrompts session={session} status={status} />}
            {session.state !== 'closed' && <Composer session={session} status={status} />}
          </Card>
        </div>
        <div>
          <Queue session={session} revision={revision} />
          <Details session={session} status={status} revision={revision} />
        </div>
      </div>
    </>
  );
}
