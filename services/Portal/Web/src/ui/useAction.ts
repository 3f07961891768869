import { useRef, useState } from 'preact/hooks';
import { asError } from '../api/http';

/** Runs what a user asks for, one deed at a time, and keeps the reason if it fails. */
export function useAction() {
  const [state, setState] = useState<{ isBusy: boolean; error?: Error }>({ isBusy: false });
  // State changes only at the next render, which a double click can beat.
  const isRunning = useRef(false);

  async function run(action: () => Promise<unknown>): Promise<void> {
    if (isRunning.current) return;
    isRunning.current = true;
    setState({ isBusy: true });
    try {
      await action();
      setState({ isBusy: false });
    } catch (error) {
      setState({ isBusy: false, error: asError(error) });
    } finally {
      isRunning.current = false;
    }
  }

  return { ...state, run };
}
