export type Cell = string | number | null | undefined;

export const downloadJson = (name: string, value: unknown) =>
  download(`${name}.json`, 'application/json', `${JSON.stringify(value, null, 2)}\n`);

export const downloadCsv = (name: string, rows: Cell[][]) =>
  download(`${name}.csv`, 'text/csv', rows.map((row) => `${row.map(csvCell).join(',')}\r\n`).join(''));

function csvCell(cell: Cell): string {
  if (typeof cell !== 'string') return String(cell ?? '');

  // A spreadsheet runs text that starts like a formula.
  const text = /^[=+\-@\t\r]/.test(cell) ? `'${cell}` : cell;
  return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

function download(name: string, type: string, content: string): void {
  const link = document.createElement('a');
  link.download = name;
  link.href = URL.createObjectURL(new Blob([content], { type }));
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
