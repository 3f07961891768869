import { Store } from '../state/store';

export interface Page<T> {
  items: T[];
  next: string | null;
}

interface Problem {
  code?: string;
  detail?: string;
  field?: string;
  line?: number | null;
}

/** A refusal, or with status 0, a call that got no answer. */
export class ApiError extends Error {
  constructor(
    readonly status: number,
    readonly problem: Problem,
  ) {
    super(problem.detail ?? `The server answered with status ${status}.`);
  }

  /** The same call may work later, and this one may have taken effect. */
  get isTransient(): boolean {
    return this.status === 0 || this.status >= 500 || this.problem.code === 'rate_limited';
  }
}

/** Counts the answers which said that there is no login. */
export const loginRefusals = new Store(0);

const patienceMs = 60_000;

export async function send(method: string, path: string, body?: string | FormData, headers: HeadersInit = {}): Promise<string> {
  let response: Response;
  let text: string;
  try {
    response = await fetch(path, {
      method,
      body,
      // The API honours the login cookie only beside this header, which a page of another origin cannot add.
      headers: { 'X-Muster-CSRF': '1', ...(typeof body === 'string' && { 'Content-Type': 'application/json' }), ...headers },
      cache: 'no-store',
      signal: AbortSignal.timeout(patienceMs),
    });
    text = await response.text();
  } catch {
    throw new ApiError(0, { detail: 'The server cannot be reached.' });
  }

  if (response.ok) return text;
  const problem = readProblem(text);
  if (response.status === 401 && problem.code !== 'wrong_password') loginRefusals.value++;
  throw new ApiError(response.status, problem);
}

export async function call<T = void>(method: string, path: string, body?: object): Promise<T> {
  const text = await send(method, path, body && JSON.stringify(body));
  return (text === '' ? undefined : JSON.parse(text)) as T;
}

export const get = <T>(path: string) => call<T>('GET', path);
export const post = <T = void>(path: string, body: object = {}) => call<T>('POST', path, body);
export const remove = (path: string) => call('DELETE', path);

let unanswered: { request: string; key: string } | undefined;

/** Trying again after a lost answer repeats the idempotency key, so that nothing is made twice. */
export async function create<T>(path: string, body: object | string): Promise<T> {
  const json = typeof body === 'string' ? body : JSON.stringify(body);
  const request = `${path} ${json}`;
  // Not randomUUID, which a page served by plain HTTP lacks.
  const key = unanswered?.request === request ? unanswered.key : crypto.getRandomValues(new Uint32Array(4)).join('-');
  unanswered = undefined;
  try {
    return JSON.parse(await send('POST', path, json, { 'Idempotency-Key': key })) as T;
  } catch (error) {
    if (isTransient(error)) unanswered = { request, key };
    throw error;
  }
}

/** Adds those parameters that have a value. */
export function withQuery(path: string, parameters: Record<string, string | number | undefined>): string {
  const url = new URL(path, location.origin);
  for (const [name, value] of Object.entries(parameters)) {
    if (value !== undefined && value !== '') url.searchParams.set(name, String(value));
  }
  return url.pathname + url.search;
}

export const isTransient = (error: unknown) => error instanceof ApiError && error.isTransient;
export const asError = (thrown: unknown) => (thrown instanceof Error ? thrown : new Error(String(thrown)));

function readProblem(text: string): Problem {
  try {
    return (JSON.parse(text) as Problem | null) ?? {};
  } catch {
    // A proxy's own error page.
    return {};
  }
}
