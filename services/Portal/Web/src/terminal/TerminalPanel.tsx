import { useEffect, useRef, useState } from 'preact/hooks';
import { asError } from '../api/http';
import type { Session } from '../sessions/session';
import { Card } from '../ui/Layout';
import { Empty, Notice } from '../ui/States';

export function TerminalPanel({ session }: { session: Session }) {
  const isUp = session.routable || session.state === 'draining';
  return (
    <Card title="Terminal" actions={isUp && <span class="hint minor">Ctrl+] takes the keyboard out of it.</span>}>
      {/* On another node the program has started afresh, and so does its screen. */}
      {isUp ? <Screen key={session.nodeId} session={session} /> : <Empty>The terminal shows while the session is running.</Empty>}
    </Card>
  );
}

function Screen({ session }: { session: Session }) {
  const [attached] = useState(session);
  const host = useRef<HTMLDivElement>(null);
  const exit = useRef<HTMLDivElement>(null);
  const [problem, setProblem] = useState<string>();

  useEffect(() => {
    const stop = new AbortController();
    // The emulator is larger than the rest of the page, and most visits never need it.
    import('./attach')
      .then(
        ({ attach }) =>
          host.current &&
          attach(attached, host.current, { onProblem: setProblem, onLeave: () => exit.current?.focus() }, stop.signal),
      )
      .catch((error) => setProblem(asError(error).message));
    return () => stop.abort();
  }, [attached]);

  return (
    <>
      <div class="screen">
        <div ref={host} />
      </div>
      <div ref={exit} tabIndex={-1}>
        {problem && <Notice tone="bad">{problem}</Notice>}
      </div>
    </>
  );
}
