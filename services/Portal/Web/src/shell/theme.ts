import { Store } from '../state/store';

const storageKey = 'muster.theme';
const systemDark = matchMedia('(prefers-color-scheme: dark)');

export const theme = new Store<'light' | 'dark'>('light');

systemDark.addEventListener('change', applyTheme);

export function applyTheme(): void {
  const chosen = localStorage.getItem(storageKey);
  const name = chosen === 'light' || chosen === 'dark' ? chosen : systemTheme();
  document.documentElement.dataset.theme = name;
  theme.value = name;
}

/** Choosing what the system has goes back to following the system. */
export function toggleTheme(): void {
  const other = theme.value === 'dark' ? 'light' : 'dark';
  if (other === systemTheme()) localStorage.removeItem(storageKey);
  else localStorage.setItem(storageKey, other);
  applyTheme();
}

/** A colour of the style sheet, for what is drawn on a canvas. */
export const themeColour = (name: string) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();

function systemTheme() {
  return systemDark.matches ? 'dark' : 'light';
}
