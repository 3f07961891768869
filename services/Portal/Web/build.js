// Writes dist/index.html and dist/assets/*. An asset's name holds a hash of its content, so it can be cached for good.
import { readFile, rm, writeFile } from 'node:fs/promises';
import { basename } from 'node:path';
import { build } from 'esbuild';

await rm('dist', { recursive: true, force: true });

const { metafile } = await build({
  entryPoints: ['src/main.tsx', 'src/styles/main.css', 'src/icon.svg'],
  outdir: 'dist/assets',
  entryNames: '[name]-[hash]',
  chunkNames: '[name]-[hash]',
  loader: { '.svg': 'copy' },
  bundle: true,
  splitting: true,
  minify: true,
  format: 'esm',
  target: 'es2022',
  metafile: true,
  logLevel: 'warning',
});

/** The address of what was built from a source file. */
function addressOf(source) {
  const [path] = Object.entries(metafile.outputs).find(
    ([, output]) => (output.entryPoint ?? Object.keys(output.inputs)[0]) === source,
  );
  return `/assets/${basename(path)}`;
}

const page = await readFile('src/index.html', 'utf8');
await writeFile(
  'dist/index.html',
  page.replace(/"(src\/[^"]+)"/g, (_, source) => `"${addressOf(source)}"`),
);
