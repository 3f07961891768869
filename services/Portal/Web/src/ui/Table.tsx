import type { ComponentChildren } from 'preact';
import type { Pages } from '../live/usePages';
import { Empty, Loaded } from './States';

export interface Column<T> {
  name: string;
  cell(row: T): ComponentChildren;
  /** `minor` is left out on a phone, `number` is set to the right, and `controls` has no visible heading. */
  kind?: 'minor' | 'number' | 'minor number' | 'controls';
}

interface Props<T> {
  label: string;
  columns: Column<T>[];
  keyOf(row: T, index: number): string | number;
  empty?: ComponentChildren;
}

export function Table<T>({ label, columns, rows, keyOf, empty }: Props<T> & { rows: T[] }) {
  if (rows.length === 0) return <Empty>{empty}</Empty>;
  return (
    <div class="table" role="group" aria-label={label} tabIndex={0}>
      <table aria-label={label}>
        <thead>
          <tr>
            {columns.map(({ name, kind }) => (
              <th key={name} scope="col" class={kind}>
                {kind === 'controls' ? <span class="unseen">{name}</span> : name}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map((row, index) => (
            <tr key={keyOf(row, index)}>
              {columns.map(({ name, kind, cell }) => (
                <td key={name} class={kind}>
                  {cell(row)}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}

export function PagedTable<T>({ pages, ...table }: Props<T> & { pages: Pages<T> }) {
  return (
    <>
      <Loaded query={pages}>{({ items }) => <Table {...table} rows={items} />}</Loaded>
      <Pager label={table.label} pages={pages} />
    </>
  );
}

export function Pager<T>({ label, pages: { number, newer, older } }: { label: string; pages: Pages<T> }) {
  if (!newer && !older) return null;
  return (
    <nav class="pager" aria-label={`Pages of ${label.toLowerCase()}`}>
      <button aria-disabled={!newer} onClick={newer}>
        Newer
      </button>
      <span>Page {number}</span>
      <button aria-disabled={!older} onClick={older}>
        Older
      </button>
    </nav>
  );
}

export const byId = <T extends { id: string }>(row: T) => row.id;
