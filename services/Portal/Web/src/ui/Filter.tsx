interface Props {
  label: string;
  /** What the empty value is called. */
  any: string;
  options: readonly string[];
  value: string;
  onChange(value: string): void;
}

export function Filter({ label, any, options, value, onChange }: Props) {
  return (
    <select aria-label={label} value={value} onChange={(event) => onChange(event.currentTarget.value)}>
      <option value="">{any}</option>
      {options.map((option) => (
        <option key={option}>{option}</option>
      ))}
    </select>
  );
}
