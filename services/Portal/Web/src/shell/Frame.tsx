import type { ComponentChildren } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import { signOut, useUser } from '../accounts/login';
import { connect, connectionState } from '../live/connection';
import { useStore } from '../state/store';
import { ActionButton } from '../ui/ActionButton';
import { route } from './route';
import { theme, toggleTheme } from './theme';

const areas = [
  { path: '', name: 'Overview' },
  { path: 'jobs', name: 'Jobs' },
  { path: 'comparisons', name: 'Comparisons' },
  { path: 'nodes', name: 'Nodes', forVolunteers: true },
  { path: 'sessions', name: 'Sessions' },
  { path: 'work', name: 'Work items' },
  { path: 'settings', name: 'Settings', forVolunteers: true },
];

const connectionWords = { connecting: 'Connecting…', live: 'Live', reconnecting: 'Reconnecting…' };

export function Frame({ children }: { children: ComponentChildren }) {
  const user = useUser();
  const [area = ''] = useStore(route);
  const connection = useStore(connectionState);
  const isDark = useStore(theme) === 'dark';
  const main = useRef<HTMLElement>(null);

  useEffect(connect, []);
  // What a browser does for a new document: start at the top, and let the keyboard go on from there.
  useEffect(
    () =>
      route.watch(() => {
        scrollTo(0, 0);
        main.current?.focus({ preventScroll: true });
      }),
    [],
  );

  return (
    <>
      <header class="top">
        <button class="skip" onClick={() => main.current?.focus()}>
          Skip to content
        </button>
        <a class="brand" href="#/">
          Muster
        </a>
        <nav aria-label="Main">
          {areas
            .filter(({ forVolunteers }) => forVolunteers || user.role !== 'volunteer')
            .map(({ path, name }) => (
              <a key={path} href={`#/${path}`} aria-current={path === area ? 'page' : undefined}>
                {name}
              </a>
            ))}
        </nav>
        <div class="top-tools">
          <span role="status" aria-label="Connection" class={`connection ${connection}`}>
            {connectionWords[connection]}
          </span>
          <button class="quiet" onClick={toggleTheme} aria-label={isDark ? 'Light theme' : 'Dark theme'}>
            {isDark ? 'Light' : 'Dark'}
          </button>
          <ActionButton class="quiet" action={() => signOut(false)}>
            Sign out
          </ActionButton>
        </div>
      </header>
      <main ref={main} tabIndex={-1}>
        {connection === 'reconnecting' && (
          <p class="notice warn">The live connection is down, so this page may be behind. It will catch up by itself.</p>
        )}
        {children}
      </main>
    </>
  );
}
