import type { ComponentChildren } from 'preact';
import { useEffect } from 'preact/hooks';
import { asError } from '../api/http';
import { redirect } from '../shell/route';
import { Field, Form } from '../ui/Form';
import { useTitle } from '../ui/Layout';
import { Loading, Notice } from '../ui/States';
import { findUser, login, signIn } from './login';

export function SignIn({ reason }: { reason?: string }) {
  return (
    <Entrance title="Sign in">
      {reason && <Notice tone="warn">{reason}</Notice>}
      <Form submit="Sign in" action={(form) => signIn('login', { email: form.text('email'), password: form.exact('password') })}>
        <Field label="Email" name="email" inputMode="email" autocomplete="username" autocapitalize="off" required />
        <Field label="Password" name="password" type="password" autocomplete="current-password" required />
      </Form>
      <p class="hint">
        No password yet? <code>muster link</code> prints a link that signs you in, and an admin can invite you.
      </p>
    </Entrance>
  );
}

export function AcceptInvitation({ token }: { token: string }) {
  return (
    <Entrance title="Accept your invitation">
      <Form
        submit="Join"
        action={async (form) => {
          await signIn('accept', { token, password: form.exact('password') });
          redirect('/');
        }}
      >
        <Field
          label="Password"
          name="password"
          type="password"
          autocomplete="new-password"
          hint="Choose one of 8 characters or more."
          required
        />
      </Form>
    </Entrance>
  );
}

export function FollowLink({ token }: { token: string }) {
  useEffect(() => void followLink(token), [token]);
  return (
    <Entrance title="Signing in">
      <Loading />
    </Entrance>
  );
}

async function followLink(token: string): Promise<void> {
  try {
    await signIn('link', { token });
  } catch (error) {
    // A link works once, but whoever opens it a second time is often still signed in from the first.
    const user = await findUser().catch(() => null);
    login.value = user ? { kind: 'in', user } : { kind: 'out', reason: asError(error).message };
  }
  redirect('/');
}

function Entrance({ title, children }: { title: string; children: ComponentChildren }) {
  useTitle(title);
  return (
    <main class="entrance">
      <p class="brand">Muster</p>
      <div class="card">
        <h1>{title}</h1>
        {children}
      </div>
    </main>
  );
}
