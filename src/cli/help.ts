const LAYOUT = `  --format F      the layout (default '[%d] %m'): %d time, %p pid, %c count,
                  %L level, %m message
  --tformat F     the strftime format of %d`;

const WRITING = `${LAYOUT}
  --level L       only this level and worse (stdout is info, stderr is error)
  --json[=SHAPE]  one JSON object a line: flat, pino, ecs, gcp or datadog
  --pretty[=auto] colours, fields and stacks; with auto, only on a terminal
  --detect        take the level from each line's own text or JSON
  --redact RULES  hide secrets, as in :secrets,cardNumber
  --file PATH     append to this file too
  --config PATH   write to a config's outputs too
  --quiet         no screen`;

/** Each command's help. None may outgrow a screen of 80 by 24. */
export const HELP = {
  '': `Usage: tielog run [options] -- PROGRAM...   lay out a program's output
       ... | tielog [options]               lay out standard input
       tielog read [options] [FILE...]      search, merge and follow logs
       tielog check [options] CONFIG        check a config, show its routes
       tielog COMMAND --help, tielog --help variables, tielog --version

Options for run and for standard input:
${WRITING}

Examples:
  tielog run --file build.log --format '[%d] %L %m' -- make all
  ping localhost | tielog --tformat %T
  tielog read app.log --rotated --level error --since 1h --pretty
`,

  run: `Usage: tielog run [options] -- PROGRAM...

Lays out all that a program and its children write. Standard input, signals and
the exit status pass through. TIELOG_ variables apply too, and flags win.

${WRITING}
  --preload       give Node programs console levels, fields and request ids
  --tty           give the program terminals, so that it doesn't buffer

Examples:
  tielog run --file build.log --format '[%d] %L %m' -- make all
  tielog run --preload --json=flat -- npm start
`,

  read: `Usage: tielog read [options] [FILE...]     no file, or -, is standard input

  --level L             only this level and worse
  --since T, --until T  a time ('2026-12-21 11:00', 11:00) or an age (15m, 2h)
  --grep RE             only messages that match
  --where K=V           test a field; also != > >= < <= ~ !~; may be repeated
  -n, --last N          only the last N entries
  -f, --follow          wait for more, across rotation
  --merge               several files as one, by time
  --rotated             each file's rotated and gzipped files first
  --scan                read everything, for a log that is far out of order
  --pretty, --json      for people; one JSON object an entry
  --fields K, --hide K  with those: only, or without, these fields (a,b.c)
  --stats               levels, a chart over time and the commonest messages
  --config FILE         the files and layouts of the config that wrote them
  --format F            a layout that is not recognised: '%d %L %{unit}: %m'
  --tformat F           the strftime format of its %d

Examples:
  tielog read app.log --rotated --level error --since 1h --pretty
  tielog read --config log.yml --merge -n 20 -f
  tielog read api.log --where 'res.status>=500' --stats
  node app.js 2>&1 | tielog read --pretty
`,

  check: `Usage: tielog check [--json] CONFIG
       tielog check --wrap [--json] [CONFIG]

Checks a config, and shows each route's levels and a sample line. It opens no
output.

  --wrap   show what the preload would do with the present TIELOG_ variables
  --json   print the options as JSON instead

Examples:
  tielog check log.yml
  TIELOG_LEVEL=info tielog check --wrap
`,
};
