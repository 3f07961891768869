import { createContext } from 'preact';
import { useContext } from 'preact/hooks';
import { asError, get, loginRefusals, post } from '../api/http';
import { Refresher } from '../live/Refresher';
import { Store } from '../state/store';

export const roles = ['member', 'admin', 'volunteer'] as const;
export type Role = (typeof roles)[number];

export interface User {
  id: string;
  organisationId: string;
  email: string;
  role: Role;
}

type Login = { kind: 'unknown'; error?: string } | { kind: 'out'; reason?: string } | { kind: 'in'; user: User };

export const login = new Store<Login>({ kind: 'unknown' });
export const UserContext = createContext<User | null>(null);

export function useUser(): User {
  const user = useContext(UserContext);
  if (!user) throw new Error('useUser is for components behind the login.');
  return user;
}

export const mayManage = (user: User, thing: { ownerId: string }) => user.role === 'admin' || user.id === thing.ownerId;

/** Finds out who is signed in, which the page cannot read from the cookie, and notices when that ends. */
export function watchLogin(): () => void {
  const check = new Refresher(
    async () => {
      login.value = { kind: 'in', user: await get<User>('/api/me') };
    },
    (error) => {
      if (login.value.kind === 'unknown') login.value = { kind: 'unknown', error: asError(error).message };
    },
    0,
  );
  const stopWatching = loginRefusals.watch(() => {
    if (login.value.kind === 'out') return;
    login.value = { kind: 'out', reason: login.value.kind === 'in' ? 'Your login has ended. Sign in to go on.' : undefined };
  });
  if (login.value.kind === 'unknown') check.now();
  return () => {
    check.stop();
    stopWatching();
  };
}

/** Each of these routes answers by setting the login cookie. */
export async function signIn(by: 'login' | 'accept' | 'link' | 'password', body: object): Promise<void> {
  await post(`/api/auth/${by}`, body);
  login.value = { kind: 'in', user: await get<User>('/api/me') };
}

export async function signOut(everywhere: boolean): Promise<void> {
  await post('/api/auth/logout', { everywhere });
  login.value = { kind: 'out' };
}
