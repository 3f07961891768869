import { useState } from 'preact/hooks';

/** State that belongs to the present entry of the browser's history, and so is there again after Back or a reload. */
export function useKept(name: string): [string, (value: string) => void] {
  const kept = () => (history.state ?? {}) as Record<string, string>;
  const [value, setValue] = useState(kept()[name] ?? '');
  return [
    value,
    (next) => {
      history.replaceState({ ...kept(), [name]: next }, '');
      setValue(next);
    },
  ];
}
