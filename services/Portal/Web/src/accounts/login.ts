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

/** Settles once the cookie is no longer about to change. */
let signingIn: Promise<unknown> = Promise.resolve();

export const findUser = async () => (await get<{ user: User | null }>('/api/auth/state')).user;

/** Finds out who is signed in, which the page cannot read from the cookie, and notices when that ends. */
export function watchLogin(): () => void {
  async function readUser(): Promise<void> {
    // A new password ends the old login a moment before the new cookie arrives, and a refusal meanwhile means nothing.
    await signingIn;
    const user = await findUser();
    const { kind } = login.value;
    if (user) login.value = { kind: 'in', user };
    else if (kind === 'in') login.value = { kind: 'out', reason: 'Your login has ended. Sign in to go on.' };
    else if (kind === 'unknown') login.value = { kind: 'out' };
  }

  function noteFailure(error: unknown): void {
    if (login.value.kind === 'unknown') login.value = { kind: 'unknown', error: asError(error).message };
  }

  const check = new Refresher(readUser, noteFailure, 0);
  const stopWatching = loginRefusals.watch(() => login.value.kind === 'in' && check.now());
  if (login.value.kind === 'unknown') check.now();
  return () => {
    check.stop();
    stopWatching();
  };
}

/** Each of these routes answers by setting the login cookie. */
export async function signIn(by: 'login' | 'accept' | 'link' | 'password', body: object): Promise<void> {
  const answer = post<{ user: User }>(`/api/auth/${by}`, body);
  signingIn = Promise.allSettled([answer]);
  login.value = { kind: 'in', user: (await answer).user };
}

export async function signOut(everywhere: boolean): Promise<void> {
  await post('/api/auth/logout', { everywhere });
  login.value = { kind: 'out' };
}
