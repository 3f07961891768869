import { Store } from '../state/store';

/** The parts of the URL's fragment: `#/jobs/1` is `['jobs', '1']`. They stay encoded, so each is safe in an API path. */
export const route = new Store(read());

addEventListener('hashchange', () => (route.value = read()));

export function go(path: string): void {
  location.hash = path;
}

/** Leaves no trace of the present address in the history. */
export function redirect(path: string): void {
  history.replaceState(null, '', `#${path}`);
  route.value = read();
}

function read(): string[] {
  return location.hash
    .slice(1)
    .split('/')
    .filter((part) => /^[\w~-][\w~.-]*$/.test(part));
}
