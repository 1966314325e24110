// Stands for a program in any language: `tielog run` sees only what it writes to its two streams.
process.stdout.write('building\n');
process.stderr.write('no compiler\n');
