import { percent } from '../text/format';

export function Meter({ label, value, max, text }: { label: string; value: number; max: number; text?: string }) {
  return (
    <span class="meter">
      <progress aria-label={label} value={value} max={Math.max(max, 1)} />
      <span>{text ?? percent(value, max)}</span>
    </span>
  );
}
