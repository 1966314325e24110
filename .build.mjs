// Builds dist/: the compiled source, and the delivery thread's code packed into one string.
import { execFileSync } from 'node:child_process';
import { chmodSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';

import { buildSync } from 'esbuild';

const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');

rmSync('dist', { recursive: true, force: true });
try {
  execFileSync(process.execPath, [tsc], { stdio: 'inherit' });
} catch {
  process.exit(1);
}
chmodSync('dist/cli/main.js', 0o755);

const { outputFiles } = buildSync({
  entryPoints: ['src/outputs/remote/thread-main.ts'],
  bundle: true,
  platform: 'node',
  target: 'node20',
  write: false,
});
writeFileSync('dist/outputs/remote/thread-source.js', `exports.source = ${JSON.stringify(outputFiles[0].text)};\n`);
