import type { ComponentChildren } from 'preact';
import { useEffect, useId } from 'preact/hooks';

export function useTitle(title: string): void {
  useEffect(() => {
    document.title = `${title} · Muster`;
  }, [title]);
}

interface HeaderProps {
  title: string;
  /** Stands beside the title. */
  status?: ComponentChildren;
  /** The page's actions. */
  children?: ComponentChildren;
}

export function PageHeader({ title, status, children }: HeaderProps) {
  useTitle(title);
  return (
    <div class="page-header">
      <h1>{title}</h1>
      {status}
      <div class="actions">{children}</div>
    </div>
  );
}

export function Card({ title, actions, children }: { title: string; actions?: ComponentChildren; children: ComponentChildren }) {
  const id = useId();
  return (
    <section class="card" aria-labelledby={id}>
      <div class="card-header">
        <h2 id={id}>{title}</h2>
        <div class="actions">{actions}</div>
      </div>
      {children}
    </section>
  );
}

/** Named values, as a list or as a row of large figures. One with no value is left out. */
export function Facts({ of, large }: { of: Record<string, ComponentChildren>; large?: boolean }) {
  return (
    <dl class={large ? 'figures' : 'facts'}>
      {Object.entries(of)
        .filter(([, value]) => value != null && value !== false)
        .map(([name, value]) => (
          <div key={name}>
            <dt>{name}</dt>
            <dd>{value}</dd>
          </div>
        ))}
    </dl>
  );
}

export function Disclosure({ summary, children }: { summary: string; children: ComponentChildren }) {
  return (
    <details>
      <summary>{summary}</summary>
      {children}
    </details>
  );
}

/** Text whose white space matters. It can scroll, so the keyboard must be able to reach it. */
export const Verbatim = ({ children }: { children: string }) => <pre tabIndex={0}>{children}</pre>;
